//! A report as JUnit XML. Each target is a test. With no targets, each struck object is one, and
//! fails if any of its runs did. A campaign whose figures cannot be trusted has one more, which fails.

use super::model::{CAVEAT, Report};
use super::units::{estimate, markup};

struct Case {
    class: String,
    name: String,
    passed: bool,
    message: String,
}

fn cases(report: &Report) -> Vec<Case> {
    let (obstacles, _) = report.basis.split_warnings();
    let unsound = (!obstacles.is_empty()).then(|| Case {
        class: "vkseu.campaign".into(),
        name: "the campaign is complete, sees the output and passes its self-checks".into(),
        passed: false,
        message: obstacles.join(" "),
    });
    let targets = report.verdicts().map(|(check, message)| Case {
        class: "vkseu.targets".into(),
        name: check.target.clone(),
        passed: check.met,
        message,
    });
    let objects = report.objects.iter().filter(|_| report.checks.is_empty()).map(|ranked| {
        let (failures, weight) = (&ranked.failures, estimate(ranked.failures.failure_weight_bit_seconds));
        let example = ranked.example_run.map_or(String::new(), |run| format!(", such as run {run}"));
        Case {
            class: format!("vkseu.{}", ranked.kind),
            name: ranked.title(report.devices),
            passed: failures.failures == 0,
            message: format!(
                "{} of {} runs failed{example}; {weight} bit-seconds",
                failures.failures, failures.runs
            ),
        }
    });
    unsound.into_iter().chain(targets).chain(objects).collect()
}

pub fn render(report: &Report) -> String {
    let (cases, basis) = (cases(report), &report.basis);
    let failures = cases.iter().filter(|case| !case.passed).count();
    let counts = format!(r#"tests="{}" failures="{failures}" errors="0""#, cases.len());
    let mut xml =
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"vkseu\" {counts}>\n");
    xml += &format!("  <testsuite name=\"{}\" {counts}>\n", markup(&report.command_line()));
    for Case { class, name, passed, message } in cases {
        let [class, name, message] = [class, name, message].map(|text| markup(&text));
        // Jenkins shows a failure's attribute, and GitLab its body.
        let body = if passed {
            format!("<system-out>{message}</system-out>")
        } else {
            format!("<failure message=\"{message}\">{message}</failure>")
        };
        xml += &format!("    <testcase classname=\"{class}\" name=\"{name}\">{body}</testcase>\n");
    }
    let summary = format!("{}. {}. {}.", report.scope(), report.strikes(), basis.sentence());
    let lines =
        [summary.as_str()].into_iter().chain(basis.warnings.iter().map(String::as_str)).chain([CAVEAT]);
    let lines = Vec::from_iter(lines.map(markup)).join("\n");
    xml + &format!("    <system-out>{lines}</system-out>\n  </testsuite>\n</testsuites>\n")
}
