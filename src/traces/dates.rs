//! Time stamps, as seconds since the first.

use chrono::format::{Item, Parsed, StrftimeItems, parse};
use chrono::{NaiveDate, NaiveDateTime, TimeDelta};

const DATES: [&str; 14] = [
    "",
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%m-%d-%Y",
    "%d-%B-%Y",
    "%d %B %Y",
    "%B %d, %Y",
    "%B %d %Y",
    "%Y%m%d",
];
const CLOCKS: [&str; 9] = [
    "",
    "%H:%M:%S%.f",
    "%H:%M:%S%.f %#z",
    "%H:%M:%S%.f UTC",
    "%H:%M:%S,%3f",
    "%H:%M",
    "%H:%M %#z",
    "%I:%M:%S%.f %p",
    "%I:%M %p",
];

/// Why stamps give no times.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum StampError {
    /// The stamp at this position has no known form, or not that of the others.
    Unreadable(usize),
    /// From this position on, it matters whether the day or the month comes first.
    Ambiguous(usize),
}

/// One way to write the date, with every way to add the time of day: tools drop the fraction of
/// a whole second, and the clock at midnight.
struct Form(Vec<Vec<Item<'static>>>);

impl Form {
    fn all() -> impl Iterator<Item = Self> {
        DATES.into_iter().map(|date| {
            let joined = |(joint, clock)| [date, joint, clock].map(StrftimeItems::new);
            let pairs = CLOCKS.into_iter().flat_map(|clock| [" ", "T"].map(|joint| (joint, clock)));
            Self(pairs.map(|pair| joined(pair).into_iter().flatten().collect()).collect())
        })
    }

    fn read(&mut self, stamp: &str) -> Option<NaiveDateTime> {
        let (at, instant) = self.0.iter().enumerate().find_map(|(at, items)| {
            let mut parsed = Parsed::new();
            parse(&mut parsed, stamp, items.iter()).ok()?;
            let (date, clock) = (parsed.to_naive_date().ok(), parsed.to_naive_time().ok());
            // A year of two digits in front would also read as a day.
            let sound = parsed.year().is_none_or(|year| date.is_some() && year >= 1000);
            let instant = date.unwrap_or(NaiveDate::default()).and_time(clock.unwrap_or_default());
            let offset = TimeDelta::seconds(parsed.offset().unwrap_or(0).into());
            (sound && (date.is_some() || clock.is_some()))
                .then_some((at, instant.checked_sub_signed(offset)?))
        })?;
        // The next stamp most likely looks the same.
        self.0.swap(0, at);
        Some(instant)
    }
}

pub(super) fn is_stamp(text: &str) -> bool {
    text.contains(char::is_numeric) && Form::all().any(|mut form| form.read(text).is_some())
}

/// The seconds from the first stamp to each.
pub(super) fn seconds<S: AsRef<str>>(
    stamps: impl Iterator<Item = S> + Clone,
) -> Result<Vec<f64>, StampError> {
    let mut furthest = 0;
    let mut readings = Vec::new();
    for mut form in Form::all() {
        let mut first = None;
        let times = stamps.clone().enumerate().map(|(at, stamp)| {
            furthest = furthest.max(at);
            let instant = form.read(stamp.as_ref())?;
            Some((instant - *first.get_or_insert(instant)).as_seconds_f64())
        });
        readings.extend(times.collect::<Option<Vec<_>>>());
    }
    let times = readings.pop().ok_or(StampError::Unreadable(furthest))?;
    let differs = |other: &Vec<f64>| other.iter().zip(&times).position(|(a, b)| a != b);
    readings.iter().find_map(differs).map_or(Ok(times), |at| Err(StampError::Ambiguous(at)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stamps_become_seconds() {
        for pair in [
            ["2024-03-31T01:59:30+01:00", "2024-03-31T03:00:30+02:00"],
            ["2024-01-01 23:59:00.0", "2024-01-02"],
            ["31.01.2001 23:59", "01.02.2001 00:00"],
            ["1/2/2024 11:59:10 AM", "1/2/2024 12:00:10 PM"],
            ["13/02/2024 23:59:00", "14/02/2024 00:00:00"],
            ["05-Jan-2024 10:00:00", "05-Jan-2024 10:01:00"],
            ["10:00:00.25", "10:01:00.25"],
        ] {
            assert_eq!(seconds(pair.iter()), Ok(vec![0.0, 60.0]), "{pair:?}");
        }
    }

    #[test]
    fn day_or_month_first_is_not_guessed() {
        assert_eq!(seconds(["01/02/2024", "01/03/2024"].iter()), Err(StampError::Ambiguous(1)));
        assert_eq!(seconds(["2024-01-02", "soon"].iter()), Err(StampError::Unreadable(1)));
    }
}
