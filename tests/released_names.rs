//! Every name that the last release exported.

use std::any::type_name;

macro_rules! names {
    ($($name:ident),*) => { [$((stringify!($name), type_name::<visearch::$name>())),*] };
}

#[test]
fn each_is_still_exported() {
    let names = names![
        Basis,
        BuiltIn,
        BuiltInState,
        Call,
        Cancellation,
        Cause,
        CauseKind,
        Certificate,
        CertificateError,
        Checker,
        Conclusion,
        Counterexample,
        CustomType,
        Error,
        Event,
        EventKind,
        Histories,
        History,
        HistoryBuilder,
        HtmlReport,
        InputError,
        JsonLine,
        Level,
        Measurement,
        ModelError,
        Reader,
        Role,
        Stats,
        Step,
        Summary,
        Type,
        Value,
        Verdict,
        Verdicts
    ];
    for (name, path) in names {
        assert!(path.contains(&format!("::{name}")), "{name} is {path}");
    }
}
