//! Inputs of any size, each of which strains one part of the driver.

pub enum Input {
    /// Declarations and the body of `main`, which changes `x`. The steps are compilation and the
    /// first dispatch, which translates it to native code.
    Shader(fn(usize) -> (String, String)),
    /// The steps are reading the configuration and landing its strikes.
    Strikes,
    /// The same for strikes that each name a field of a descriptor set with as many descriptors.
    Fields,
    /// Under a log. The steps are creation, and a refresh of all.
    Objects,
    /// Calls that double at each level. The one step is its refusal.
    EndlessShader,
    /// The most tables that are still parsed. The one step is its refusal.
    DenseConfiguration,
}

pub fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

/// Each has its name and its smaller size. A refusal has just that one.
pub const CASES: [(&str, usize, Input); 15] = [
    (
        "straight",
        2000,
        Input::Shader(|n| (String::new(), each(n, |at| format!("x = x * x + {}u;", at % 99)))),
    ),
    ("stores", 500, Input::Shader(|n| (String::new(), each(n, |at| format!("x += v[x]; v[{at}] = x;"))))),
    (
        "branches",
        500,
        Input::Shader(|n| {
            (String::new(), each(n, |at| format!("if (x % 3 == 0) v[{at}] = x; else x += v[x];")))
        }),
    ),
    (
        "returns",
        500,
        Input::Shader(|n| (String::new(), each(n, |at| format!("x += v[x]; if (x == {at}) return;")))),
    ),
    (
        "cases",
        500,
        Input::Shader(|n| {
            (
                String::new(),
                format!("switch (x) {{ {} }}", each(n, |at| format!("case {at}: x += v[x + {at}]; break;"))),
            )
        }),
    ),
    (
        "loops",
        300,
        Input::Shader(|n| {
            (String::new(), each(n, |at| format!("for (uint i = x; i < v[{at}]; i++) x += i * x;")))
        }),
    ),
    (
        "nesting",
        20,
        Input::Shader(|n| {
            let open = each(n, |at| format!("for (uint i{at} = x; i{at} < v[{at}]; i{at}++) {{ x += i{at};"));
            (String::new(), (open + &"}".repeat(n)).repeat(10))
        }),
    ),
    (
        "variables",
        400,
        Input::Shader(|n| {
            let defined = each(n, |at| format!("uint a{at} = v[x + {at}]; if (a{at} > 9) v[0] = a{at}++;"));
            (String::new(), defined + &each(n, |at| format!("x = x * x + a{at};")))
        }),
    ),
    (
        "calls",
        10,
        Input::Shader(|n| {
            let levels =
                each(60, |at| format!("uint f{}(uint x) {{ return f{at}(x * x + 1) ^ x; }}", at + 1));
            (format!("uint f0(uint x) {{ return v[x]; }} {levels}"), "x = f60(x);".repeat(n))
        }),
    ),
    (
        "functions",
        300,
        Input::Shader(|n| {
            let functions =
                each(n, |at| format!("void f{at}(inout uint x) {{ if (x == {at}) return; x += v[x]; }}"));
            (functions, each(n, |at| format!("f{at}(x);")))
        }),
    ),
    ("strikes", 10_000, Input::Strikes),
    ("fields", 2000, Input::Fields),
    ("objects", 50_000, Input::Objects),
    ("endless-shader", 60, Input::EndlessShader),
    ("dense-configuration", 299_000, Input::DenseConfiguration),
];
