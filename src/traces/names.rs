//! What the names of columns and events say.

use unicode_normalization::UnicodeNormalization;

/// Equal for names that differ only in letter case or in how their letters are encoded.
pub(super) fn folded(name: &str) -> String {
    name.nfkc().flat_map(char::to_lowercase).collect()
}

/// Splits `time [ms]`, `time (ms)` and `time / ms` into the name and the unit.
pub(super) fn split_unit(name: &str) -> (&str, Option<&str>) {
    let bracketed = |open, close| name.strip_suffix(close)?.rsplit_once(open);
    let parts = (bracketed(" [", ']').or_else(|| bracketed(" (", ')')))
        .or_else(|| name.rsplit_once(" / "))
        .or_else(|| name.strip_suffix(" /").map(|bare| (bare, "")));
    parts.map_or((name, None), |(bare, unit)| (bare.trim_end(), Some(unit.trim())))
}

/// The words of a name, in lower case.
fn words(name: &str) -> Vec<String> {
    let name = folded(name);
    let words = name.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// The seconds in a unit of time.
pub(super) fn seconds(unit: &str) -> Option<f64> {
    match words(unit).concat().as_str() {
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
        "ms" | "msec" | "millis" | "milliseconds" => Some(1e-3),
        "us" | "μs" | "usec" | "micros" | "microseconds" => Some(1e-6),
        "ns" | "nanoseconds" => Some(1e-9),
        "min" | "minutes" => Some(60.0),
        "h" | "hr" | "hours" => Some(3600.0),
        "d" | "days" => Some(86_400.0),
        _ => None,
    }
}

/// How a name says "time".
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct TimeName {
    /// Lower is surer: `T` may well be a temperature.
    pub(super) doubt: u8,
    pub(super) seconds: Option<f64>,
}

pub(super) fn time_name(name: &str) -> Option<TimeName> {
    let mut words = words(name);
    let unit = words.get(1..).and_then(<[String]>::last).and_then(|word| seconds(word));
    words.truncate(words.len() - usize::from(unit.is_some()));
    let doubt = match words.concat().as_str() {
        "time" | "timein" | "zeit" | "temps" | "tiempo" | "tempo" | "tijd" | "tout" => 0,
        "simtime" | "simulationtime" | "elapsed" | "elapsedtime" | "seconds" | "xaxis" => 1,
        "timestamp" | "datetime" | "uhrzeit" => 2,
        "t" if name.starts_with('t') => 1,
        "t" => 3,
        _ => return None,
    };
    Some(TimeName { doubt, seconds: unit })
}

/// The unit that a name ends in, as `exp_time_ms` and `x [s]` do, if it is one of time.
pub(super) fn seconds_in_name(name: &str) -> Option<f64> {
    match split_unit(name).1 {
        Some(unit) => seconds(unit),
        None => mentions_time(name).then(|| seconds(words(name).last()?))?,
    }
}

/// Whether a word for time is part of the name, as in `time_exp` and `SampleTime`.
pub(super) fn mentions_time(name: &str) -> bool {
    const STEMS: [&str; 6] = ["time", "zeit", "temps", "tiempo", "tijd", "date"];
    const WORDS: [&str; 9] =
        ["t", "sec", "secs", "seconds", "sekunden", "millis", "micros", "clock", "datum"];
    let is_time = |word: &String| {
        WORDS.contains(&word.as_str())
            || STEMS.iter().any(|stem| word.starts_with(stem) || word.ends_with(stem))
    };
    words(name).iter().any(is_time)
}

/// Whether the name is that of a calendar date, which no count of seconds has.
pub(super) fn is_date_name(name: &str) -> bool {
    let is_date =
        |word: &String| matches!(word.as_str(), "date" | "datetime" | "datum" | "datenum");
    words(name).iter().any(is_date)
}

/// Whether the name or its unit is that of a quantity that rigs sweep, and not of time.
pub(super) fn is_other_quantity(name: &str, unit: Option<&str>) -> bool {
    const STEMS: &str = "volt spannung curr strom ramp sweep set ref pos dist angle temp freq \
                         speed force load level input ch";
    const SYMBOLS: &str = "u v i vin vout vgs vds uin";
    let (bare, own_unit) = split_unit(name);
    let is_quantity = |word: &String| {
        let symbol = word.trim_end_matches(char::is_numeric);
        SYMBOLS.split(' ').any(|known| known == symbol)
            || STEMS.split(' ').any(|stem| word.starts_with(stem))
    };
    match own_unit.or(unit).filter(|unit| unit.contains(char::is_alphabetic)) {
        Some(unit) => seconds(unit).is_none(),
        None => words(bare).iter().any(is_quantity),
    }
}

pub(super) fn is_event_name(name: &str) -> bool {
    matches!(words(split_unit(name).0).concat().as_str(), "event" | "events" | "eventname")
}

pub(super) fn is_derivative(name: &str) -> bool {
    let name = split_unit(name).0.to_ascii_lowercase();
    name.ends_with(')') && (name.starts_with("der(") || name.contains(".der("))
}

/// Whether a cell could stand in a row of units.
pub(super) fn is_unit(cell: &str) -> bool {
    const UNITS: &str = "- 1 % a ma v mv kv w kw j k c °c degc m mm cm km kg g n nm pa kpa bar hz \
                         rad deg rpm ohm l unit units volt volts amp amps ampere watt watts kelvin \
                         celsius hertz meter metre degree degrees sequence";
    let known = |part: &str| UNITS.split(' ').any(|unit| unit == part) || seconds(part).is_some();
    cell.is_empty()
        || cell.starts_with(['[', '('])
        || folded(cell).trim_end_matches(['2', '3', '^']).split('/').all(known)
}

/// Whether a text is how some tool says that it has no value.
pub(super) fn is_missing(text: &str) -> bool {
    const MARKS: [&str; 11] =
        ["", "-", "--", "?", "na", "n/a", "#n/a", "#nv", "null", "none", "<na>"];
    MARKS.iter().any(|mark| text.eq_ignore_ascii_case(mark))
}

/// The truth value that a word spells.
pub(super) fn boolean(word: &str) -> Option<bool> {
    match folded(word).trim_matches('.') {
        "true" | "wahr" | "vrai" | "verdadero" | "vero" | "waar" => Some(true),
        "false" | "falsch" | "faux" | "falso" | "onwaar" => Some(false),
        _ => None,
    }
}

/// Equal for the spellings of one event: `On`, `on.` and `ON`; `True` and `1`.
pub(super) fn event_key(name: &str) -> String {
    match (boolean(name), name.parse::<f64>()) {
        (Some(truth), _) => u8::from(truth).to_string(),
        (None, Ok(number)) => (number + 0.0).to_string(),
        // Alphabets of single letters do use both cases.
        _ if name.chars().count() == 1 => name.nfkc().collect(),
        _ => folded(name.strip_suffix('.').unwrap_or(name)),
    }
}
