// SPDX-License-Identifier: GPL-2.0

//! How a chip driver meets a device.

mod registration;

use crate::{
    bus::Port,
    compatibles::{
        Dialect,
        Module, //
    },
    node::Node,
    property::Properties,
    sys::{
        adapter::{
            self,
            Client,
            Lifecycle, //
        },
        devres::Managed,
        spi::{
            self,
            SpiDevice, //
        }, //
    }, //
};
use core::marker::PhantomData;
use kernel::{
    device::{
        Bound,
        Device, //
    },
    device_id::IdTable,
    new_mutex,
    of,
    prelude::*, //
};

/// A chip driver. See [`module_lcd_driver`](crate::module_lcd_driver).
pub trait Driver: 'static {
    /// What a row of [`compatibles`](crate::compatibles) stands for.
    type Panel: Sync + 'static;
    /// All that the driver needs to know of a node.
    type Setup;

    /// Reads a node. lcdctl runs the same code, to judge a node that another driver has.
    fn read(
        node: &dyn Properties,
        dialect: Dialect,
        panel: &'static Self::Panel,
    ) -> Result<Self::Setup>;

    /// Binds to the node's device.
    fn probe(dev: &Device<Bound>, port: Port, setup: Self::Setup) -> Result<Display>;
}

/// A module's tables, which [`module_lcd_driver`](crate::module_lcd_driver) provides.
///
/// # Safety
///
/// The ID tables must have been made by the kernel crate's macros. Its trait alone promises nothing.
#[expect(unsafe_code)]
pub unsafe trait Tables: kernel::ModuleMetadata + 'static {
    /// The module's driver.
    type Driver: Driver;
    /// The panel of each of its rows.
    const PANELS: &'static [&'static <Self::Driver as Driver>::Panel];
    /// Their compatibles.
    const OF: of::IdTable<()>;
    /// The same without their vendors, as SPI has them.
    const SPI: &'static dyn IdTable<spi::DeviceId, ()>;
}

/// A display that userspace can see.
///
/// It is switched off and removed when this is dropped, and at the latest when its device is
/// unbound. [`Driver::probe`] returns it so that it follows the system's sleep and shutdown.
#[must_use]
pub struct Display(Managed<KBox<dyn Lifecycle>>);

impl Display {
    pub(crate) fn new(dev: &Device<Bound>, front_end: KBox<dyn Lifecycle>) -> Result<Self> {
        Managed::new(dev, new_mutex!(Some(front_end))).map(Self)
    }
}

/// A bound device's driver data.
pub struct Binding<T>(Display, PhantomData<fn() -> T>);

impl<T> Lifecycle for Binding<T> {
    fn suspend(&self) -> Result {
        self.0 .0.with(|front_end| front_end.suspend())?
    }

    fn resume(&self) -> Result {
        self.0 .0.with(|front_end| front_end.resume())?
    }

    fn shutdown(&self) {
        // A display that has gone is off already.
        let _ = self.0 .0.with(|front_end| front_end.shutdown());
    }
}

#[expect(unsafe_code)]
// SAFETY: These are `T`'s tables, and `Tables` promises that the kernel crate's macros made them.
unsafe impl<T: Tables> Client for Binding<T> {
    const OF: of::IdTable<()> = T::OF;
    const SPI: Option<&'static dyn IdTable<spi::DeviceId, ()>> = Some(T::SPI);

    fn probe(dev: &Device<Bound>, spi: Option<SpiDevice>) -> Result<Self> {
        // The kernel offers a node to any driver that knows one of its compatibles.
        let node = Node::new(dev);
        let module = Module::of(&node).ok_or(ENODEV)?;
        if module.name.as_bytes() != T::NAME.to_bytes() {
            return Err(node.leave(fmt!("left to {}", module.name)));
        }
        let row = module.claim(&node)?;
        let panel = T::PANELS.get(row).ok_or(ENODEV)?;
        let setup = T::Driver::read(&node, module.rows[row].dialect, panel)?;
        node.warn_of_unknown();
        let display = T::Driver::probe(dev, spi.map_or(Port::Gpio, Port::Spi), setup)?;
        Ok(Self(display, PhantomData))
    }
}

/// Registers `T` for devices on SPI.
pub type SpiAdapter<T> = adapter::SpiAdapter<Binding<T>>;
/// Registers `T` for devices whose bus is made of GPIOs.
pub type GpioAdapter<T> = adapter::PlatformAdapter<Binding<T>>;
