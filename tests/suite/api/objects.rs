//! Memory, handles and the lost device.

use ash::{ext, vk};
use ash_object_refresh::MEMORY_HEAP_SEU_SAFE;
use vkseu_apps::gpu::ImageInfo;
use vkseu_tests::Experiment;

use super::{call, unbound_buffer};

#[test]
fn the_first_memory_type_is_exposed_and_the_second_is_safe() {
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    let memory = call!(gpu.instance.get_physical_device_memory_properties(gpu.physical));
    let is_safe = |each: &vk::MemoryType| {
        memory.memory_heaps[each.heap_index as usize].flags.contains(MEMORY_HEAP_SEU_SAFE)
    };
    assert_eq!(memory.memory_types_as_slice().iter().map(is_safe).collect::<Vec<_>>(), [false, true]);
}

#[test]
fn a_full_heap_is_an_error_and_freed_room_is_used_again() {
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    let heap = call!(gpu.instance.get_physical_device_memory_properties(gpu.physical)).memory_heaps[0].size;
    let allocate = |size| {
        call!(gpu.device.allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(size), None))
    };
    let whole = allocate(heap).unwrap();
    assert_eq!([1, u64::MAX].map(allocate), [Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY); 2]);
    call!(gpu.device.free_memory(whole, None));
    assert!(allocate(heap).is_ok());
}

#[test]
fn a_stale_handle_fails_its_command_buffer_until_that_is_recorded_again() {
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    let stale = unbound_buffer(&gpu.device);
    call!(gpu.device.destroy_buffer(stale, None));
    let outcome = gpu.run(|recorder| call!(gpu.device.cmd_fill_buffer(recorder.handle, stale, 0, 4, 0)));
    assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&vk::Result::ERROR_UNKNOWN));
    gpu.run(|_| ()).unwrap();
}

#[test]
fn binding_memory_heals_a_buffers_address_but_not_its_size() {
    let strike = |field| format!("[[strike]]\nsubmit = 0\nobject = 'buffer#0'\nfield = '{field}'\n");
    let experiment = Experiment::new(&(strike("address") + &strike("size")));
    let gpu = experiment.bare_gpu();
    let buffer = unbound_buffer(&gpu.device);
    gpu.run(|_| ()).unwrap();
    let memory =
        call!(gpu.device.allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(16), None));
    call!(gpu.device.bind_buffer_memory(buffer, memory.unwrap(), 0)).unwrap();
    drop(gpu);
    let written: Vec<_> =
        experiment.events("healed").into_iter().filter(|healed| healed["by"] == "write").collect();
    let address = experiment.events("upset").into_iter().find(|upset| upset["field"] == "address").unwrap();
    assert_eq!(written.iter().map(|healed| &healed["id"]).collect::<Vec<_>>(), [&address["id"]]);
}

#[test]
fn a_lost_device_describes_its_fault() {
    let experiment = Experiment::new("[[strike]]\nsubmit = 0\nobject = 'target'\nbit = 30");
    let gpu = experiment.bare_gpu();
    let target = gpu.buffer("target", &[0_u32]).unwrap();
    let outcome = gpu.run(|recorder| recorder.fill(target, 1));
    assert!(vkseu_apps::gpu::is_device_lost(&outcome.unwrap_err()));

    let query = ext::device_fault::Device::new(&gpu.instance, &gpu.device).fp().get_device_fault_info_ext;
    let mut counts = vk::DeviceFaultCountsEXT::default().address_info_count(1);
    let mut address = vk::DeviceFaultAddressInfoEXT::default();
    let mut info = vk::DeviceFaultInfoEXT::default().address_infos(&mut address);
    assert_eq!(call!(query(gpu.device.handle(), &mut counts, &mut info)), vk::Result::SUCCESS);
    let description = info.description_as_c_str().unwrap().to_string_lossy().into_owned();
    assert!(
        description.contains("write to unmapped memory") && description.contains("buffer"),
        "{description}"
    );
    assert_eq!(address.address_type, vk::DeviceFaultAddressTypeEXT::WRITE_INVALID);
}

#[test]
fn an_uncorrectable_error_and_an_interrupt_have_vendor_codes() {
    let faults = [
        ("object = 'target'\nbit = 30\n[device.ecc]\nobjects = 'parity'", c"uncorrectable_error", 1, 1),
        ("fault = 'interrupt'", c"functional_interrupt", 2, 0),
    ];
    for (strike, name, code, addresses) in faults {
        let experiment = Experiment::new(&format!("[[strike]]\nsubmit = 0\n{strike}"));
        let gpu = experiment.bare_gpu();
        let target = gpu.buffer("target", &[0_u32]).unwrap();
        assert!(vkseu_apps::gpu::is_device_lost(&gpu.run(|recorder| recorder.fill(target, 1)).unwrap_err()));

        let query = ext::device_fault::Device::new(&gpu.instance, &gpu.device).fp().get_device_fault_info_ext;
        let (mut counts, mut vendor) = (vk::DeviceFaultCountsEXT::default(), Default::default());
        assert_eq!(call!(query(gpu.device.handle(), &mut counts, std::ptr::null_mut())), vk::Result::SUCCESS);
        assert_eq!((counts.vendor_info_count, counts.address_info_count), (1, addresses));
        let mut info = vk::DeviceFaultInfoEXT::default().vendor_infos(&mut vendor);
        assert_eq!(call!(query(gpu.device.handle(), &mut counts, &mut info)), vk::Result::SUCCESS);
        assert_eq!((vendor.description_as_c_str(), vendor.vendor_fault_code), (Ok(name), code));
    }
}

#[test]
fn the_size_of_a_small_image_is_a_multiple_of_its_alignment() {
    let gpu = vkseu_tests::vkseu();
    let info = ImageInfo::new(vk::Format::R8_UNORM, [3, 3], vk::ImageUsageFlags::SAMPLED);
    let needs = call!(gpu.device.get_image_memory_requirements(gpu.image("image", info).unwrap().handle));
    assert_eq!(needs.size, needs.alignment);
}
