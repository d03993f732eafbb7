//! The forms of a report.

use std::fs;
use std::os::unix::fs::MetadataExt;

use serde_json::{Value, json};
use vkseu_tests::{job, succeed, tool};

use super::Desk;

/// A debug name that would be markup, a formula and a terminal's command if it were not kept as text.
const NAME: &str = "=1+1,\"</td><script>document.title=0</script>&amp;\u{1b}[2J";

/// Notes, once the page has loaded, what the browser has made of it and of the XML report.
const PROBE: &str = r#"<script>onload = () => {
    const xml = new DOMParser().parseFromString(XML, "text/xml");
    const facts = {
        scripts: document.scripts.length,
        fetched: performance.getEntriesByType("resource").length,
        pictures: [...document.images].map(image => image.naturalWidth),
        overflows: document.documentElement.scrollWidth > innerWidth,
        bars: [...document.querySelectorAll("rect")].filter(bar => bar.getBoundingClientRect().width > 0).length,
        heat: document.querySelectorAll(".heat rect").length,
        text: document.body.innerText,
        failed: [...xml.querySelectorAll("testcase > failure")].map(failure => failure.parentNode.getAttribute("name")),
    };
    document.documentElement.textContent = "FACTS" + encodeURIComponent(JSON.stringify(facts)) + "FACTS";
}</script>"#;

fn browse(desk: &Desk) -> Value {
    let xml = json!(desk.read("out/report.xml")).to_string().replace('<', "\\u003c");
    fs::write(desk.path("probed.html"), desk.read("out/report.html") + &PROBE.replace("XML", &xml)).unwrap();
    let mut chromium = tool("chromium", "chromium");
    chromium.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
        "--dump-dom",
    ]);
    chromium.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]);
    // Chromium does not start as root with its sandbox.
    chromium.args((fs::metadata(desk.path("")).unwrap().uid() == 0).then_some("--no-sandbox"));
    chromium.arg(format!("--user-data-dir={}", desk.path("profile").display())).arg(desk.path("probed.html"));
    let dump = succeed(&mut chromium);
    let mut parts = dump.split("FACTS").nth(1).unwrap().split('%');
    let mut bytes = parts.next().unwrap().as_bytes().to_vec();
    for part in parts {
        bytes.extend([u8::from_str_radix(&part[..2], 16).unwrap()].iter().chain(&part.as_bytes()[2..]));
    }
    serde_json::from_slice(&bytes).unwrap()
}

#[test]
fn the_page_stands_alone_in_a_browser_and_users_text_stays_text_in_every_form() {
    let desk = Desk::new();
    let said = desk.run(
        0,
        &format!("campaign --out out --runs 60 --seed 1 --output a.png -- ./subject png=a.png 'name={NAME}'"),
    );
    let (facts, shown) = (browse(&desk), NAME.replace('\u{1b}', "\\u{1b}"));
    assert_eq!(
        [&facts["scripts"], &facts["fetched"], &facts["overflows"]],
        [&json!(1), &json!(0), &json!(false)]
    );
    assert_eq!(facts["pictures"], json!(vec![2; 12]));
    assert!(facts["heat"].as_u64() > Some(0));
    assert!(facts["bars"].as_u64() > Some(4));
    for words in [&format!("{shown} (buffer#0)"), "not a particular GPU", "vkseu replay out ", "illustrative"]
    {
        assert!(facts["text"].as_str().unwrap().contains(words), "{words}");
    }
    assert!(facts["failed"].as_array().unwrap().contains(&json!(format!("{shown} (buffer#0)"))));
    assert!(desk.read("out/report.csv").contains(&format!(",buffer#0,\"'{}\",", shown.replace('"', "\"\""))));
    assert!(said.stdout.contains(&shown) && !said.stdout.contains('\u{1b}'));
}

#[test]
fn the_page_lists_shader_source_as_text_with_the_weight_of_each_line() {
    let desk = Desk::new();
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_job"), desk.path("job")).unwrap();
    let lines: String = job::SHADER.lines().map(|line| format!("{line} // </code><b>&amp;\n")).collect();
    fs::write(desk.path("<i>.comp"), format!("#version 460\n{lines}")).unwrap();
    let mut glslang = tool("glslangValidator", "glslang-tools");
    succeed(glslang.current_dir(desk.path("")).args(["-V", "-g", "<i>.comp", "-o", "job.spv"]));
    let report = desk.campaign("out", "--runs 20 --seed 1 --type pipeline --field code -- ./job");
    let heaviest = &report["sources"][0];
    let line: usize =
        heaviest["source"].as_str().unwrap().strip_prefix("<i>.comp:").unwrap().parse().unwrap();
    let page = desk.read("out/report.html");
    let row = page.lines().find(|row| row.contains(&format!(">{line}</td><td><code>"))).unwrap();
    assert!(row.contains(&format!(">{} of {}<", heaviest["failures"], heaviest["runs"])), "{row}");
    assert!(
        row.contains("// &lt;/code&gt;&lt;b&gt;&amp;amp;") && page.contains("<h3>&lt;i&gt;.comp</h3>"),
        "{row}"
    );
}

#[test]
fn damaged_results_are_refused_with_their_line() {
    let desk = Desk::new();
    desk.campaign("out", "--runs 3 -- ./subject");
    let whole = desk.read("out/runs.jsonl");
    let damages = [
        (whole.replacen("\"run\":1", "\"run\":0", 1), "line 2: run 0 is repeated"),
        (whole.replacen("\"run\":2", "\"run\":9", 1), "line 3: run 9 does not belong"),
        (whole.replacen("\"format\":1", "\"format\":2", 1), "line 1: it has format 2"),
        (whole.replacen("\"outcome\"", "\"outcom\"", 1), "line 1: missing field `outcome`"),
    ];
    for (text, cause) in damages {
        fs::write(desk.path("out/runs.jsonl"), text).unwrap();
        desk.refuses("report out", cause);
    }
}
