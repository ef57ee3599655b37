// SPDX-License-Identifier: GPL-2.0

//! The macro that makes a module of a chip driver.

/// Declares a module that registers a [`Driver`](crate::Driver) on its `ports`: `gpio` and `spi`.
///
/// The module takes the rows that [`compatibles`](crate::compatibles) has under its name.
#[macro_export]
macro_rules! module_lcd_driver {
    (type: $driver:ty, ports: [$($port:ident),+], name: $name:tt, $($metadata:tt)*) => {
        type ThisDriver = $driver;
        $crate::rows_of!($name);

        type Registered<T> =
            ::core::pin::Pin<::kernel::alloc::KBox<::kernel::driver::Registration<T>>>;

        struct DriverModule {
            $(
                #[allow(dead_code)]
                $port: Registered<$crate::module_lcd_driver!(@adapter $port)>,
            )+
        }

        impl ::kernel::Module for DriverModule {
            fn init(module: &'static ::kernel::ThisModule) -> ::kernel::error::Result<Self> {
                use ::kernel::{
                    driver::Registration,
                    prelude::*, //
                };

                let name = <Self as ::kernel::ModuleMetadata>::NAME;
                Ok(Self {
                    $($port: KBox::pin_init(Registration::new(name, module), GFP_KERNEL)?,)+
                })
            }
        }

        ::kernel::prelude::module! {
            type: DriverModule,
            name: $name,
            $($metadata)*
        }
    };
    (@adapter gpio) => { $crate::model::GpioAdapter<DriverModule> };
    (@adapter spi) => { $crate::model::SpiAdapter<DriverModule> };
}

/// Makes a module's ID tables, so that every compatible autoloads on every bus.
///
/// Safe code can call any macro, so the one that vouches for the tables also makes them.
#[doc(hidden)]
#[macro_export]
macro_rules! id_tables {
    ($($compatible:expr => $panel:expr),+) => {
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

        // SAFETY: The kernel crate's macros made the tables just above, in this scope.
        unsafe impl $crate::model::Tables for DriverModule {
            type Driver = ThisDriver;
            const PANELS: &'static [&'static <ThisDriver as $crate::Driver>::Panel] =
                &[$(&$panel),+];
            const OF: ::kernel::of::IdTable<()> = &OF_TABLE;
            const SPI: &'static dyn ::kernel::device_id::IdTable<$crate::sys::spi::DeviceId, ()> =
                &SPI_TABLE;
        }
    };
}
