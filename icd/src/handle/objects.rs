//! A device's tables, one for each type of object.

use std::sync::atomic::{AtomicU32, Ordering};

use ash::vk::{self, ObjectType};
use vkseu_device::{Kind, Kinds};

use super::private_data::PrivateData;
use super::table::{self, Table};

/// A non-dispatchable handle. [`object!`] implements it.
///
/// # Safety
/// No two implementations have the same `TYPE`, so that a table holds one type of object.
pub unsafe trait Handle: vk::Handle + Copy {
    type Object: Send + Sync + 'static;
}

/// `object!(vk::Buffer => Buffer)` says what a handle stands for; `()` if only for a record.
macro_rules! object {
    ($handle:ty => $object:ty) => {
        // SAFETY: each of ash's handles has a type of its own.
        unsafe impl $crate::handle::Handle for $handle {
            type Object = $object;
        }
    };
}

pub(crate) use object;

/// The types of Vulkan 1.0 are numbered from zero, and the tables of these follow theirs.
const LATER_TYPES: [ObjectType; 4] = [
    ObjectType::SAMPLER_YCBCR_CONVERSION,
    ObjectType::DESCRIPTOR_UPDATE_TEMPLATE,
    ObjectType::SWAPCHAIN_KHR,
    ObjectType::PRIVATE_DATA_SLOT,
];
const FIRST_TYPES: usize = ObjectType::COMMAND_POOL.as_raw() as usize + 1;

/// The kind of a type's bits in the device's heaps, if it has any.
pub const fn kind_of(object_type: ObjectType) -> Option<Kind> {
    Some(match object_type {
        ObjectType::PIPELINE => Kind::Pipeline,
        ObjectType::DESCRIPTOR_SET => Kind::DescriptorSet,
        ObjectType::SAMPLER => Kind::Sampler,
        ObjectType::IMAGE => Kind::Image,
        ObjectType::IMAGE_VIEW => Kind::ImageView,
        ObjectType::BUFFER => Kind::Buffer,
        ObjectType::BUFFER_VIEW => Kind::BufferView,
        ObjectType::RENDER_PASS => Kind::RenderPass,
        ObjectType::FRAMEBUFFER => Kind::Framebuffer,
        ObjectType::SAMPLER_YCBCR_CONVERSION => Kind::SamplerYcbcrConversion,
        ObjectType::DEVICE_MEMORY => Kind::DeviceMemory,
        _ => return None,
    })
}

pub struct Objects {
    tables: Box<[Table; FIRST_TYPES + LATER_TYPES.len()]>,
    pub private_data: PrivateData,
}

/// Every type that has a table, in the order of the tables.
fn types() -> impl Iterator<Item = ObjectType> {
    (0..FIRST_TYPES as i32).map(ObjectType::from_raw).chain(LATER_TYPES)
}

/// The types whose records upsets can reach, and a refresh restores.
pub fn refreshable(exposed: Kinds) -> impl Iterator<Item = ObjectType> {
    let is_exposed = move |kind| Kinds::RECORDS.contains(kind) && exposed.contains(kind);
    types().filter(move |&object_type| kind_of(object_type).is_some_and(is_exposed))
}

impl Objects {
    pub fn new(exposed: Kinds) -> Self {
        static DEVICES: AtomicU32 = AtomicU32::new(0);
        let device = DEVICES.fetch_add(1, Ordering::Relaxed);
        let mut tables = Box::new(std::array::from_fn(|index| Table::new(index, device)));
        refreshable(exposed).for_each(|object_type| tables[Self::index(object_type)].refreshable = true);
        Self { tables, private_data: PrivateData::default() }
    }

    /// A type that the driver does not know has the table of `UNKNOWN`, which stays empty.
    #[inline]
    fn index(object_type: ObjectType) -> usize {
        match object_type.as_raw() as usize {
            first @ ..FIRST_TYPES => first,
            _ => LATER_TYPES.iter().position(|&later| later == object_type).map_or(0, |at| FIRST_TYPES + at),
        }
    }

    #[inline]
    pub fn table(&self, object_type: ObjectType) -> &Table {
        &self.tables[Self::index(object_type)]
    }

    /// Whether `raw` could be a handle that this driver made.
    pub fn looks_like_ours(raw: u64) -> bool {
        table::is_marked(raw)
    }
}
