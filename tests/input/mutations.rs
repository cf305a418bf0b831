//! A short, seeded run of what the fuzzer does for longer.

use fastrand::Rng;
use visearch::Reader;

use crate::formats::{encodings, samples};
use crate::invariants::{check_reading, check_value};
use crate::traces;

fn mutate(bytes: &mut Vec<u8>, random: &mut Rng) {
    const PIECES: &[u8] = b"[](){}#\"\\:;,^_-./' \t\n\r019eNM\xc3\0";
    let start = random.usize(..bytes.len());
    let range = start..bytes.len().min(start + random.usize(1..40));
    match random.u8(..5) {
        0 => bytes[start] = PIECES[random.usize(..PIECES.len())],
        1 => bytes.insert(start, PIECES[random.usize(..PIECES.len())]),
        2 if range.len() < bytes.len() => drop(bytes.drain(range)),
        3 => bytes.truncate(start + 1),
        _ => {
            let (copy, place) = (bytes[range].to_vec(), random.usize(..bytes.len()));
            bytes.splice(place..place, copy);
        }
    }
}

#[test]
fn damaged_files_never_panic_and_read_alike_in_any_pieces() {
    let mut random = Rng::with_seed(1);
    for sample in samples().into_iter().chain([[traces::SET, traces::QUEUE, traces::SET].concat()]) {
        let encodings = encodings(&sample);
        let mut read = [0; 2];
        for _ in 0..500 {
            let mut bytes = encodings[random.usize(..encodings.len())].clone();
            (0..random.u8(1..3)).for_each(|_| mutate(&mut bytes, &mut random));
            let reader = Reader::new().independent(random.u8(..10) == 0);
            read[usize::from(check_reading(&reader, &bytes, random.usize(1..50)))] += 1;
        }
        assert!(read[0] > 0 && read[1] > 0, "{read:?} of {sample}");
    }
}

#[test]
fn damaged_values_never_panic_and_print_back() {
    let sample =
        r#"[1/3 -5N 1.50M 1e-7 ##Inf \a \u0041 "a\n\u00e9" :a/b c #{1 (2)} {:x #t 0x1f} #"a" #_1 ^:m []]"#;
    let mut random = Rng::with_seed(1);
    for _ in 0..20_000 {
        let mut bytes = sample.as_bytes().to_vec();
        (0..random.u8(1..4)).for_each(|_| mutate(&mut bytes, &mut random));
        check_value(&String::from_utf8_lossy(&bytes));
    }
}
