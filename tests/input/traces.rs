use std::io::{self, Read};

use visearch::{Checker, Error, Level, Reader, Value};

use crate::formats::encodings;
use crate::invariants::check_reading;
use crate::{assert_mentions, error, measure, only, read, typed};

pub const SET: &str = "2 2 2\n0,0,add,1,null\n0,0,contains,2,false\n0,0,add,2,null\n0,0,contains,1,false\n";
pub const QUEUE: &str = "1 4\n1,2,max,null\n3,4,incrby,7,-5,null\n5,6,add,7,9,null\n7,8,max,7 4\n";

#[test]
fn a_trace_reads_however_it_is_saved() {
    let loose = SET.replace(',', " , ").to_uppercase();
    for bytes in encodings(SET.trim_end()).into_iter().chain([loose.into_bytes()]) {
        let history = only(&Reader::new(), &bytes);
        assert_eq!((history.key(), history.len(), measure(&history, false)), (None, 4, Some(Level::Causal)));
        assert!(check_reading(&Reader::new(), &bytes, 3));
    }
}

#[test]
fn the_queue_of_a_trace_is_the_rpq() {
    assert_eq!(measure(&only(&Reader::new(), QUEUE), true), Some(Level::Complete));
    assert_eq!(measure(&only(&typed("priority-queue"), QUEUE), true), None);
}

#[test]
fn a_short_trace_is_typed_by_its_arguments() {
    let type_of = |rows| only(&Reader::new(), format!("1 2\n{rows}\n0,0,size,1")).data_type().to_string();
    assert_eq!(
        ["0,0,add,1,null", "0,0,add,1,5,null", "0,0,put,a,b,null"].map(type_of),
        ["set", "rpq", "map"]
    );
}

#[test]
fn traces_in_one_file_are_numbered_and_a_bad_one_spares_the_rest() {
    let text = [SET, "1 2\n0,0,size,0\n", QUEUE, "\n", SET].concat();
    let results: Vec<_> = Reader::new().read_bytes(text.as_bytes()).unwrap().collect();
    let keys: Vec<_> = results.iter().map(|result| result.as_ref().ok()?.key()?.as_i64()).collect();
    assert_eq!(keys, [Some(0), None, Some(2), Some(3)]);
    assert_mentions(&results[1].as_ref().unwrap_err().to_string(), &["line 7", "2 operations", "cut off"]);
    assert!((1..40).all(|size| !check_reading(&Reader::new(), text.as_bytes(), size)));
}

#[test]
fn a_stream_of_traces_is_read_as_it_is_asked_for() {
    struct Endless(usize);
    impl Read for Endless {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let read = (&SET.as_bytes()[self.0 % SET.len()..]).read(buffer)?;
            self.0 += read;
            Ok(read)
        }
    }
    let mut histories = Reader::new().read(Endless(0)).unwrap();
    assert_eq!(histories.nth(5_000).unwrap().unwrap().key(), Some(&Value::from(5_000)));
    assert!(!histories.is_finished());
}

#[test]
fn times_order_operations_and_a_tie_is_concurrent() {
    let level = |start| {
        let end = 1_700_000_000_000_000_005u64;
        let text = format!("2 1 1\n{start},{},contains,1,false\n1,{end},add,1,null", end + 9);
        measure(&only(&Reader::new(), text), true)
    };
    assert_eq!(level(1_700_000_000_000_000_005u64), Some(Level::Complete));
    assert_eq!(level(1_700_000_000_000_000_006u64), Some(Level::Causal));
}

#[test]
fn real_time_needs_times_that_make_sense() {
    for text in
        [SET, "1 1\n5,4,size,0", "1 2\n1,5,size,0\n4,6,size,0", "2 1 2\n1,2,size,0\n0,0,size,0\n0,0,size,0"]
    {
        let history = only(&typed("set"), text);
        assert!(matches!(Checker::new().realtime(true).measure(&history), Err(Error::Usage(_))), "{text}");
        assert!(measure(&history, false).is_some());
    }
}

#[test]
fn a_damaged_trace_names_its_line() {
    for (text, parts) in [
        ("2 1\n0,0,size,0", &["line 1", "number of sessions"][..]),
        ("1 1\n0,0,size,0\n0,0,size,0", &["line 3", "end of the trace"]),
        ("1 4000000000\n0,0,size,0", &["line 2", "cut off"]),
        ("1 1\n0,0,si", &["line 2", "start,end,name"]),
        ("1 1\n0,0,size,", &["line 2", "null"]),
        ("1 1\nx,0,size,0", &["line 2", "time", "`x`"]),
        ("1 1\n0,0,add,null", &["line 2", "one argument"]),
        ("1 1\n0,0,size,3,0", &["line 2", "no arguments"]),
        ("1 1\n\n0,0,contains,3,fal", &["line 3", "true, false", "fal"]),
        ("1 1\n0,0,pop,null", &["line 2", "unknown operation `pop`"]),
        ("1 1\n0,0,add,1,null1 1\n0,0,size,0", &["line 3"]),
    ] {
        assert_mentions(&error(&typed("set"), text), parts);
    }
    assert_eq!(read(&typed("set"), "2 0 1\n0,0,size,0").unwrap()[0].len(), 1);
}
