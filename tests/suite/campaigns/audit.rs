use serde_json::json;

use super::{Desk, number};

#[test]
fn a_correct_application_has_no_findings() {
    let audit = Desk::new().json(0, "audit --json -- ./subject careful");
    assert_eq!([&audit["never_refreshed"], &audit["hazards"]], [&json!([]); 2]);
    assert_eq!(audit["refreshed_bytes_per_frame"], 24.0);
    assert!((number(&audit["records"][0]["longest_ns"]) - 16.67e6).abs() < 1e4);
    assert_eq!(audit["stale_memory"].as_array().unwrap().len(), 1);
    assert_eq!(audit["stale_memory"][0]["name"], "table_memory");
}

#[test]
fn a_forgotten_record_and_a_missing_barrier_are_found_by_name() {
    let desk = Desk::new();
    let audit = desk.json(1, "audit --json -- ./subject hasty twice untidy");
    assert_eq!((&audit["never_refreshed"], &audit["devices"]), (&json!(["table"]), &json!(2)));
    let hazards = audit["hazards"].as_array().unwrap();
    assert!(
        hazards.len() == 2
            && hazards.iter().all(|it| it["kind"] == "missing_barrier" && it["name"] == "scratch")
    );
    assert!(desk.run(1, "audit -- ./subject").stdout.contains("table (buffer#0)"));
}

#[test]
fn an_application_that_fails_or_uses_no_device_cannot_be_audited() {
    let desk = Desk::new();
    desk.refuses("audit -- true", "never made a device");
    desk.refuses("audit -- sh -c './subject; exit 3'", "exited with status 3");
    desk.refuses("audit -- ./absent", "cannot start ./absent");
}

#[test]
fn an_application_that_enables_the_validation_layer_still_refreshes() {
    let line = "audit --json -- env VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation ./subject careful";
    assert_eq!(Desk::new().json(0, line)["refreshed_bytes_per_frame"], 24.0);
}

#[test]
fn the_configuration_in_the_environment_says_what_is_exposed() {
    let desk = Desk::new();
    std::fs::write(desk.path("safe.toml"), "device.exposed = ['sampler']").unwrap();
    let printed = vkseu_tests::succeed(desk.command("audit -- ./subject").env("VKSEU_CONFIG", "safe.toml"));
    assert!(printed.contains("No findings"), "{printed}");
}
