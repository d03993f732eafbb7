//! An OpenGL ES program, through Mesa's Zink.

use vkseu_tests::{Display, tool};

use super::{count, directory};

#[test]
fn zink_offers_opengl_es_3_2_and_a_campaign_sees_its_pictures() {
    let (directory, display) = (directory(), Display::start());
    let glmark = tool("glmark2-es2", "glmark2-es2-x11").get_program().to_string_lossy().into_owned();
    let zink = "LIBGL_ALWAYS_SOFTWARE=1 MESA_LOADER_DRIVER_OVERRIDE=zink MESA_SHADER_CACHE_DISABLE=true";
    let app = format!("env -u WAYLAND_DISPLAY DISPLAY={} {zink} {glmark} -s 96x64", display.name);
    let said = directory.run(0, &format!("run -- {app} -b clear:nframes=1")).stdout;
    assert!(said.contains("zink (vkseu") && said.contains("OpenGL ES 3.2"), "{said}");
    directory.campaign("gl", &format!("--frames 4 --runs 80 --targets objects -- {app} -b texture"));
    assert!(count(&directory.runs("gl"), "reason", "frames") != 0 && directory.path("gl/pictures").exists());
}
