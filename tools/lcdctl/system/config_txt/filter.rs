// SPDX-License-Identifier: GPL-2.0

//! Works out whether the firmware heeds the lines below `[pi4]` and the like.

/// How a model's name goes on after "Raspberry Pi", and the sections that it reads. The first that
/// matches counts.
const MODELS: [(&str, &[&str]); 18] = [
    ("Zero 2", &["pi0", "pi0w", "pi02"]),
    ("Zero W", &["pi0", "pi0w"]),
    ("Zero", &["pi0"]),
    ("Model", &["pi1"]),
    ("2", &["pi2"]),
    ("3 Model A", &["pi3", "pi3+"]),
    ("3 Model B Plus", &["pi3", "pi3+"]),
    ("3", &["pi3"]),
    ("400", &["pi4", "pi400"]),
    ("4", &["pi4"]),
    ("500", &["pi5", "pi500"]),
    ("5", &["pi5"]),
    ("Compute Module 3 Plus", &["pi3", "pi3+", "cm3+"]),
    ("Compute Module 3", &["pi3", "cm3"]),
    ("Compute Module 4S", &["pi4", "cm4s"]),
    ("Compute Module 4", &["pi4", "cm4"]),
    ("Compute Module 5", &["pi5", "cm5"]),
    ("Compute Module Rev", &["pi1", "cm1"]),
];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Heeded {
    No,
    /// It depends on what cannot be seen from here, such as a pin's level at boot.
    Perhaps,
    Yes,
}

pub struct Filter {
    /// The sections that this model reads, if it is known.
    own: Option<&'static [&'static str]>,
    /// One model's section ends another's. Other kinds add up, until `[all]`.
    by_model: Heeded,
    by_others: Heeded,
}

impl Filter {
    /// `model` is the device tree's.
    pub fn new(model: &str) -> Self {
        let rest = model.strip_prefix("Raspberry Pi ").unwrap_or_default();
        let found = MODELS.iter().find(|(start, _)| rest.starts_with(start));
        Self {
            own: found.map(|&(_, sections)| sections),
            by_model: Heeded::Yes,
            by_others: Heeded::Yes,
        }
    }

    pub fn enter(&mut self, section: &str) {
        let section = section.trim().to_ascii_lowercase();
        let is_among = |sections: &[&str]| sections.contains(&section.as_str());
        if section == "all" {
            (self.by_model, self.by_others) = (Heeded::Yes, Heeded::Yes);
        } else if section == "none" {
            self.by_others = Heeded::No;
        } else if MODELS.iter().any(|(_, sections)| is_among(sections)) {
            self.by_model = match self.own {
                None => Heeded::Perhaps,
                Some(own) if is_among(own) => Heeded::Yes,
                Some(_) => Heeded::No,
            };
        } else {
            self.by_others = self.by_others.min(Heeded::Perhaps);
        }
    }

    pub fn heeded(&self) -> Heeded {
        self.by_model.min(self.by_others)
    }
}
