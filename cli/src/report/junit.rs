//! A report as JUnit XML. Each target is a test. With no targets, each struck object is one, and
//! fails if any of its runs did.

use super::model::{CAVEAT, Report};
use super::units::{estimate, markup};

struct Case {
    class: String,
    name: String,
    passed: bool,
    message: String,
}

fn cases(report: &Report) -> Vec<Case> {
    let targets = report.checks.iter().map(|check| Case {
        class: "vkseu.targets".into(),
        name: check.target.clone(),
        passed: check.met,
        message: check.finding.clone(),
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
    targets.chain(objects).collect()
}

pub fn render(report: &Report) -> String {
    let cases = cases(report);
    let failures = cases.iter().filter(|case| !case.passed).count();
    let counts = format!(r#"tests="{}" failures="{failures}" errors="0""#, cases.len());
    let mut xml =
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"vkseu\" {counts}>\n");
    xml += &format!("  <testsuite name=\"{}\" {counts}>\n", markup(&report.command_line()));
    for Case { class, name, passed, message } in cases {
        let [class, name, message] = [class, name, message].map(|text| markup(&text));
        let body = if passed {
            format!("<system-out>{message}</system-out>")
        } else {
            format!("<failure message=\"{message}\"/>")
        };
        xml += &format!("    <testcase classname=\"{class}\" name=\"{name}\">{body}</testcase>\n");
    }
    let gaps: String = report.gaps.iter().map(|gap| format!("Incomplete: {}. ", markup(gap))).collect();
    xml + &format!(
        "    <system-out>{gaps}{}. {}. {}</system-out>\n  </testsuite>\n</testsuites>\n",
        report.scope(),
        markup(&report.strikes()),
        markup(CAVEAT)
    )
}
