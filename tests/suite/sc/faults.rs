//! Upsets, and what the application hears of them.

use std::ptr;

use anyhow::Result;
use ash::vk;
use ash_object_refresh::RefreshObjectKHR;
use ash_vulkan_sc::{FaultData, FaultLevel, FaultQueryBehavior, FaultType};
use vkseu_apps::gpu::{Binding, Gpu};
use vkseu_tests::Experiment;

use super::{ENTRY_SIZE, Fault, HEARD, INVALID_USAGE, Reservation, Sources, code, open, open_with_cache};

fn take_faults(gpu: &Gpu) -> (Vec<Fault>, bool) {
    // SAFETY: the device is live.
    let (faults, unrecorded) = unsafe { gpu.sc.as_ref().unwrap().take_faults() }.unwrap();
    (faults.iter().map(|it| (it.fault_level, it.fault_type)).collect(), unrecorded)
}

/// A device with `strike` before its second submit, and a frame that may refresh first.
fn struck(strike: &str, test: impl FnOnce(&Gpu, &dyn Fn(bool) -> Result<Vec<u32>>)) -> Experiment {
    let experiment = Experiment::new(&format!("[[strike]]\nsubmit = 1\n{strike}"));
    let data = Sources::new().compile(&[]);
    let gpu = open_with_cache(Some(experiment.config()), &data, ENTRY_SIZE).unwrap();
    let values = gpu.buffer("values", &[1_u32, 2, 3, 4, 5, 6, 7, 8]).unwrap();
    let scaled = gpu.buffer("scaled", &[0_u32; 4]).unwrap();
    let set = gpu.set("set", &[Binding::Storage(values), Binding::Storage(scaled)]).unwrap();
    let pipeline = gpu.compute("scale", &[], &[set]).unwrap();
    let frame = |refresh: bool| {
        gpu.run(|recorder| {
            recorder.refresh(&gpu.refresh_list(|_| refresh));
            recorder.bind(pipeline, &[set]);
            recorder.dispatch([1, 1, 1]);
        })?;
        gpu.read(scaled)
    };
    assert_eq!(frame(false).unwrap(), [2, 4, 6, 8]);
    test(&gpu, &frame);
    experiment
}

#[test]
fn an_upset_that_the_device_cannot_detect_is_silent_and_a_refresh_heals_it() {
    let experiment = struck("object = \"values\"\nfield = \"address\"\nbit = 4", |gpu, frame| {
        assert_eq!([frame(false).unwrap(), frame(false).unwrap()], [[10, 12, 14, 16]; 2]);
        assert_eq!(frame(true).unwrap(), [2, 4, 6, 8]);
        assert_eq!((HEARD.take(), take_faults(gpu)), (vec![], (vec![], false)));
    });
    assert_eq!(experiment.events("healed")[0]["by"], "refresh");
}

const FATAL: &str = "object = \"scale\"\nbit = 1";

#[test]
fn an_upset_in_offline_code_loses_the_device_with_one_critical_fault() {
    struck(FATAL, |gpu, frame| {
        assert_eq!([code(frame(false)), code(frame(true))], [Some(vk::Result::ERROR_DEVICE_LOST); 2]);
        let lost = vec![(FaultLevel::CRITICAL, FaultType::PHYSICAL_DEVICE)];
        assert_eq!((HEARD.take(), take_faults(gpu)), (lost.clone(), (lost, false)));
        assert_eq!(take_faults(gpu), (vec![], false));
    });
}

#[test]
fn an_uncorrectable_error_and_an_interrupt_are_critical_faults_and_a_corrected_error_is_none() {
    let under_secded = |bits| format!("{FATAL}\nbits = {bits}\n[device.ecc]\nobjects = 'secded'");
    for strike in [under_secded(2), "fault = 'interrupt'".into()] {
        struck(&strike, |gpu, frame| {
            assert_eq!(code(frame(false)), Some(vk::Result::ERROR_DEVICE_LOST));
            let lost = vec![(FaultLevel::CRITICAL, FaultType::PHYSICAL_DEVICE)];
            assert_eq!((HEARD.take(), take_faults(gpu)), (lost.clone(), (lost, false)));
        });
    }
    let experiment = struck(&under_secded(1), |gpu, frame| {
        assert_eq!((frame(false).unwrap(), take_faults(gpu)), (vec![2, 4, 6, 8], (vec![], false)));
    });
    assert_eq!(experiment.events("corrected").len(), 1);
}

#[test]
fn a_refresh_restores_offline_code() {
    let experiment = struck(FATAL, |_, frame| assert_eq!(frame(true).unwrap(), [2, 4, 6, 8]));
    assert_eq!(experiment.events("healed")[0]["by"], "refresh");
}

#[test]
fn invalid_refresh_entries_are_kept_up_to_the_limit_and_cleared_only_when_all_are_read() {
    let gpu = open(Reservation::default());
    let stale =
        RefreshObjectKHR { object_type: vk::ObjectType::SAMPLER, object_handle: 5, ..Default::default() };
    gpu.run(|recorder| recorder.refresh(&[stale; 70])).unwrap();
    assert_eq!(HEARD.take(), [INVALID_USAGE; 70]);

    let get = |mut count: u32, faults| {
        let (mut unrecorded, behavior) = (vk::FALSE, FaultQueryBehavior::GET_AND_CLEAR_ALL_FAULTS);
        let get = gpu.sc.as_ref().unwrap().get_fault_data;
        // SAFETY: the array is null, or as long as the count.
        (
            unsafe { get(gpu.device.handle(), behavior, &mut unrecorded, &mut count, faults) },
            count,
            unrecorded,
        )
    };
    let mut two = [FaultData::default(); 2];
    assert_eq!(get(2, two.as_mut_ptr()), (vk::Result::INCOMPLETE, 2, vk::TRUE));
    assert_eq!(get(0, ptr::null_mut()), (vk::Result::SUCCESS, 64, vk::TRUE));
    assert_eq!(take_faults(&gpu), (vec![INVALID_USAGE; 64], true));
    assert_eq!(take_faults(&gpu), (vec![], false));
}
