// SPDX-License-Identifier: GPL-2.0

//! How a chip driver meets a device, and becomes a module.

pub use crate::sys::adapter::Display;

use crate::{
    bus::Port,
    compatibles::{
        Dialect,
        Module, //
    },
    node::Node,
    prelude::*, //
    property::Properties,
    sys::spi::SpiDevice,
};

/// A chip driver. See [`module_lcd_driver`](crate::module_lcd_driver).
pub trait Driver {
    /// What a row of [`compatibles`](crate::compatibles) stands for.
    type Panel: 'static;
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

/// The probe of the module `name`, which has a panel for each of its rows.
pub fn probe<T: Driver>(
    name: &str,
    panels: &[&'static T::Panel],
    dev: &Device<Bound>,
    mut spi: Option<SpiDevice>,
) -> Result<Display> {
    // The kernel offers a node to any driver that knows one of its compatibles.
    let mut node = Node::new(dev);
    let module = Module::of(&node).ok_or(ENODEV)?;
    if module.name != name {
        return Err(node.leave(fmt!("left to {}", module.name)));
    }
    let row = module.claim(&node)?;
    let panel = panels.get(row).ok_or(ENODEV)?;
    node.apply_overrides()?;
    let setup = T::read(&node, module.rows[row].dialect, panel)?;
    node.warn_of_unknown();
    if let (Some(spi), Some(hz)) = (&mut spi, node.overridden_clock()) {
        spi.allow_clock(hz);
    }
    T::probe(dev, spi.map_or(Port::Gpio, Port::Spi), setup)
}

/// Declares a module that registers a [`Driver`] on its `ports`: `gpio` and `spi`.
///
/// The module takes the rows that [`compatibles`](crate::compatibles) has under its name.
#[macro_export]
macro_rules! module_lcd_driver {
    (type: $driver:ty, ports: [$($port:ident),+], name: $name:tt, $($metadata:tt)*) => {
        type ThisPanel = <$driver as $crate::Driver>::Panel;
        $crate::rows_of!($name);

        struct DriverModule {
            $(#[allow(dead_code)] $port: $crate::sys::adapter::Registration,)+
        }

        impl ::kernel::Module for DriverModule {
            fn init(module: &'static ::kernel::ThisModule) -> ::kernel::error::Result<Self> {
                let name = <Self as ::kernel::ModuleMetadata>::NAME;
                let probe: $crate::sys::adapter::Probe =
                    |dev, spi| $crate::model::probe::<$driver>($name, PANELS, dev, spi).map(Some);
                Ok(Self {
                    $($port: $crate::module_lcd_driver!(@$port name, module, probe)?,)+
                })
            }
        }

        ::kernel::prelude::module! {
            type: DriverModule,
            name: $name,
            $($metadata)*
        }
    };
    (@gpio $name:ident, $module:ident, $probe:ident) => {
        $crate::sys::adapter::Registration::platform($name, $module, (&OF_TABLE).into(), $probe)
    };
    (@spi $name:ident, $module:ident, $probe:ident) => {
        $crate::sys::adapter::Registration::spi(
            $name, $module, (&OF_TABLE).into(), (&SPI_TABLE).into(), $probe,
        )
    };
}

/// Makes a module's ID tables, so that every compatible autoloads on every bus.
#[doc(hidden)]
#[macro_export]
macro_rules! id_tables {
    ($($compatible:expr => $panel:expr),+) => {
        const PANELS: &[&ThisPanel] = &[$(&$panel),+];
        ::kernel::of_device_table!(
            OF_TABLE,
            (),
            [$((::kernel::of::DeviceId::new($compatible), ())),+]
        );
        ::kernel::module_device_table!(
            "spi",
            $crate::sys::spi::DeviceId,
            SPI_TABLE,
            (),
            [$(($crate::sys::spi::DeviceId::from_compatible($compatible), ())),+]
        );
    };
}
