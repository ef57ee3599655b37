// SPDX-License-Identifier: GPL-2.0

//! The tables that say which devices a driver is for.

use core::{
    marker::PhantomData,
    mem::{
        self,
        MaybeUninit, //
    },
    ptr, //
};

/// An entry of a table.
///
/// # Safety
///
/// `Self` must be a transparent wrapper of `RawType`.
pub unsafe trait RawDeviceId {
    /// The C structure.
    type RawType: Copy;
}

/// An entry that has room for a pointer of the driver's.
///
/// # Safety
///
/// There must be an aligned field of that size at the offset.
pub unsafe trait RawDeviceIdIndex: RawDeviceId {
    /// Where the field is.
    const DRIVER_DATA_OFFSET: usize;
}

/// Entries that each point to a `U`, and then the zeroed one that ends a table.
#[repr(C)]
pub struct IdArray<T: RawDeviceId, U: 'static, const N: usize>(
    [MaybeUninit<T::RawType>; N],
    MaybeUninit<T::RawType>,
    PhantomData<&'static U>,
);

// SAFETY: It never changes, and shares only the `U`s.
unsafe impl<T: RawDeviceId, U: Sync, const N: usize> Sync for IdArray<T, U, N> {}

impl<T: RawDeviceIdIndex + Copy, U, const N: usize> IdArray<T, U, N> {
    /// Makes a table.
    pub const fn new(entries: [(T, &'static U); N]) -> Self {
        let mut table = [MaybeUninit::<T::RawType>::zeroed(); N];
        let mut left = N;
        while left > 0 {
            left -= 1;
            let (id, info) = entries[left];
            // SAFETY: `RawDeviceId` promises that a `T` is a transparent wrapper of its `RawType`.
            table[left] = MaybeUninit::new(unsafe { mem::transmute_copy(&id) });
            let entry = table[left].as_mut_ptr();
            let field = entry.wrapping_byte_add(T::DRIVER_DATA_OFFSET).cast::<&U>();
            // SAFETY: `RawDeviceIdIndex` promises an aligned field for a pointer there.
            unsafe { field.write(info) };
        }
        Self(table, MaybeUninit::zeroed(), PhantomData)
    }
}

/// An [`IdArray`] of any length.
pub trait IdTable<T: RawDeviceId, U> {
    /// Returns the first entry.
    fn as_ptr(&self) -> *const T::RawType;
}

impl<T: RawDeviceId, U, const N: usize> IdTable<T, U> for IdArray<T, U, N> {
    fn as_ptr(&self) -> *const T::RawType {
        ptr::from_ref(self).cast()
    }
}

/// Defines a table under the symbol that modpost makes the module's aliases from.
///
/// Kbuild learns how that symbol starts and ends from the headers' `MODULE_DEVICE_TABLE()`.
#[macro_export]
macro_rules! module_device_table {
    ($bus:literal, $id_type:ty, $name:ident, $info_type:ty, [$(($id:expr, $info:expr)),*]) => {
        #[export_name = ::core::concat!(
            ::core::env!("STAND_IN_TABLE_PREFIX"),
            $bus,
            "__",
            ::core::stringify!($name),
            ::core::env!("STAND_IN_TABLE_SUFFIX"),
        )]
        static $name: $crate::device_id::IdArray<$id_type, $info_type, { [$($id),*].len() }> =
            $crate::device_id::IdArray::new([$(($id, &$info)),*]);
    };
}
