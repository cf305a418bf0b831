//! Simulated runs as the text of a file.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use super::{Data, Datum, Phase, Record, Workload};

impl Workload {
    /// The run as Jepsen's `history.edn`.
    pub fn edn(&self) -> String {
        let mut text = String::new();
        for (index, record) in self.records().enumerate() {
            record.write_edn(index, None, &mut text);
        }
        text
    }

    /// The run as one `.trc` trace. It needs a workload without time-outs or compound updates.
    pub fn trc(&self) -> String {
        let mut sessions: BTreeMap<usize, (usize, Vec<String>)> = BTreeMap::new();
        for (time, record) in (1..).zip(self.records()) {
            let (start, lines) = sessions.entry(record.process).or_default();
            match record.phase {
                Phase::Invoke => *start = time,
                Phase::Ok => lines.push(format!("{start},{time},{}\n", record.trc_fields(self.data))),
                Phase::Fail | Phase::Info => panic!("a .trc file has no failures or time-outs"),
            }
        }
        let mut text = sessions.len().to_string();
        text.extend(sessions.values().map(|(_, lines)| format!(" {}", lines.len())));
        text.push('\n');
        text.extend(sessions.into_values().flat_map(|(_, lines)| lines));
        text
    }
}

impl Record {
    /// Appends a line of EDN. With a key, the value is an independent tuple.
    pub fn write_edn(&self, index: usize, key: Option<usize>, text: &mut String) {
        let Record { process, name, value, .. } = self;
        let phase = match self.phase {
            Phase::Invoke => "invoke",
            Phase::Ok => "ok",
            Phase::Fail => "fail",
            Phase::Info => "info",
        };
        let time = index * 137_911;
        let head = format!(":index {index}, :time {time}, :type :{phase}, :process {process}, :f :{name}");
        match key {
            Some(key) => writeln!(text, "{{{head}, :value [{key} {value}]}}"),
            None => writeln!(text, "{{{head}, :value {value}}}"),
        }
        .expect("a string takes any text");
    }

    fn trc_fields(&self, data: Data) -> String {
        let name = self.name;
        let field = |datum: &Datum| if *datum == Datum::Nil { "null".to_owned() } else { datum.to_string() };
        match (name, &self.value) {
            ("add" | "remove" | "write", value) => format!("{name},{value},null"),
            ("put" | "insert" | "inc", Datum::List(pair)) => format!("{name},{},{},null", pair[0], pair[1]),
            ("get-max", Datum::List(pair)) => format!("max,{} {}", pair[0], pair[1]),
            ("get-max", _) => "max,null".to_owned(),
            // A trace cannot hold a whole set, so it keeps the size.
            ("read", Datum::List(members)) if data == Data::Set => format!("size,{}", members.len()),
            ("contains" | "get" | "get-pri" | "contains-value", Datum::List(pair)) => {
                format!("{name},{},{}", pair[0], field(&pair[1]))
            }
            (_, Datum::List(_)) => panic!("a .trc file has no {name}"),
            (_, result) => format!("{name},{}", field(result)),
        }
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Datum::Nil => formatter.write_str("nil"),
            Datum::Boolean(boolean) => boolean.fmt(formatter),
            Datum::Integer(integer) => integer.fmt(formatter),
            Datum::List(items) => {
                formatter.write_char('[')?;
                for (position, item) in items.iter().enumerate() {
                    if position > 0 {
                        formatter.write_char(' ')?;
                    }
                    item.fmt(formatter)?;
                }
                formatter.write_char(']')
            }
        }
    }
}
