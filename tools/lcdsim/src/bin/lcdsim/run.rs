// SPDX-License-Identifier: GPL-2.0

//! `scripts/run`.

mod guest;
mod input;
mod options;
mod page;
mod panels;
mod pictures;
mod program;
mod script;
mod tour;
mod watch;

pub use options::Options;
pub use pictures::output_directory;

use crate::content;
use anyhow::{ensure, Result};
use guest::Guest;
use image::DynamicImage;
use lcdsim::{machine::overlay, panel::Event, session::Vm};
use options::on_host;
use page::Page;
use pictures::Album;
use program::Program;
use script::Script;
use watch::{End, Interrupt, Watch};

/// A shell's status for a command that Ctrl-C has ended.
const INTERRUPTED: u8 = 130;

/// What the user has brought. It is read before the boot, so that a mistake shows at once.
struct Brought {
    image: Option<DynamicImage>,
    program: Option<Program>,
    script: Option<Script>,
    page: Option<Page>,
}

/// Returns the exit status.
pub fn run(options: &Options) -> Result<u8> {
    if options.list {
        overlay::ALL
            .iter()
            .for_each(|(name, ..)| println!("{name}"));
        return Ok(0);
    }
    let interrupt = Interrupt::catch(INTERRUPTED)?;
    let (board, mut warnings) = panels::fit(options)?;
    warn(&warnings);
    let [image, program, script] =
        [&options.image, &options.exec, &options.script].map(|path| path.as_deref().map(on_host));
    let brought = Brought {
        image: image.map(|path| content::load_image(&path)).transpose()?,
        program: program.map(|path| Program::load(&path)).transpose()?,
        script: script.map(|path| Script::load(&path, &board)).transpose()?,
        page: options.live.map(Page::bind).transpose()?,
    };
    let album = Album::new(options.out.as_deref(), &board)?;
    let guest = Guest::new(options, brought.program.as_ref())?;
    let vm = guest.boot(board, album.names())?;
    let remarks = guest::drivers_warnings(&vm)?;
    warn(&remarks);
    warnings.extend(remarks);

    let result = show(&vm, &guest, options, &brought, &album, &interrupt);
    if vm.board.monitor {
        album.save("monitor", &vm.monitor()?)?;
    }
    let name = |number: usize| album.names()[number].clone();
    let mut problems = vm.problems_with_names(name);
    problems.dedup();
    let dark = vm
        .displays()
        .filter(|d| d.panel(|p| p.events.iter().all(|e| e.1 != Event::Display(true))));
    problems.extend(dark.map(|d| format!("{} has never come on", name(d.number))));
    warn(&problems);
    warnings.extend(problems);
    match result? {
        End::Interrupted => return Ok(INTERRUPTED),
        End::Exited(status @ 1..) => {
            eprintln!("error: the program ended with status {status}");
            return Ok(status);
        }
        End::Exited(0) | End::Stopped => {}
    }
    ensure!(
        !options.strict || warnings.is_empty(),
        "there was a warning, and --strict was given"
    );
    Ok(0)
}

fn warn(warnings: &[String]) {
    warnings
        .iter()
        .for_each(|text| eprintln!("warning: {text}"));
}

/// Puts something on the panels, for as long as it runs, and saves their pictures.
fn show(
    vm: &Vm,
    guest: &Guest,
    options: &Options,
    brought: &Brought,
    album: &Album,
    interrupt: &Interrupt,
) -> Result<End> {
    let image = brought.image.as_ref();
    // A picture stays for as long as its card is open.
    let mut cards = Vec::from_iter(guest.start_monitor(vm, image)?);
    let is_tour = brought.program.is_none() && !options.shell && !options.mirror;
    if is_tour {
        cards = tour::show(vm, image, album)?;
    }
    if brought.program.is_none() && !options.shell && brought.page.is_none() {
        album.save_panels(&pictures::looks(&vm.hardware))?;
        return Ok(End::Stopped);
    }

    let takes_input = brought.page.is_some() || brought.script.is_some();
    let mut watch = Watch::new(vm, album, brought.page.as_ref(), takes_input)?;
    if is_tour && image.is_none() && !cards.is_empty() {
        cards.remove(0);
        tour::start_shell(vm)?;
    }
    if let Some(program) = &brought.program {
        watch.keep_last_frames(options.mirror)?;
        watch.start(&guest.command(vm, program, takes_input)?)?;
    } else if options.shell {
        watch.start(&guest.shell())?;
    }
    watch.stop_after(options.seconds, interrupt);
    let followed = match &brought.script {
        Some(script) => script.follow(&mut watch),
        None => watch.until(None, |_| Ok(false)).map(drop),
    };
    let end = watch.finish()?;
    match end {
        End::Interrupted => Ok(end),
        // The program's status says more than the step that failed for want of the program.
        End::Exited(1..) => Ok(end),
        _ => followed.map(|()| end),
    }
}
