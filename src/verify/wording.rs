//! Numbers and words in a verdict's sentences.

use switchlearn_model::expression::Exact;
use switchlearn_model::{EventId, Interface, Question};

/// Enough digits to show bounds that are 1e-4 apart as different.
const DIGITS: usize = 6;

/// `value` in a few digits.
pub(super) fn near(value: f64) -> Exact {
    Exact(to_digits(value, DIGITS))
}

/// A short number that is no less than `value`.
pub(super) fn above(value: f64) -> Exact {
    Exact(rounded_up(value, DIGITS))
}

/// A short number that is no more than `value`.
pub(super) fn below(value: f64) -> Exact {
    Exact(-rounded_up(-value, DIGITS) + 0.0)
}

/// A share in percent, with two digits and no more than it is.
pub(super) fn percent(share: f64) -> String {
    format!("{}%", Exact(-rounded_up(-100.0 * share, 2) + 0.0))
}

fn to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1)
        .parse()
        .ok()
        .filter(|short: &f64| short.is_finite())
        .unwrap_or(value)
}

fn rounded_up(value: f64, digits: usize) -> f64 {
    let nearest = to_digits(value, digits);
    if nearest >= value {
        return nearest;
    }
    let last_digit = 10_f64.powf(value.abs().log10().floor() + 1.0 - digits as f64);
    to_digits(nearest + last_digit, digits).max(value)
}

/// `count` and the noun, in the plural unless there is one.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `word` with each streak of one event given by its length, and cut short if it is still long.
pub(super) fn events(word: &[EventId], interface: &Interface) -> String {
    const MOST_STREAKS: usize = 16;
    let streaks: Vec<_> = word.chunk_by(|one, other| one == other).collect();
    let spell = |streak: &&[EventId]| match streak.len() {
        1 | 2 => interface.spell(streak),
        length => format!("{} x{length}", interface.spell(&streak[..1])),
    };
    let shown = streaks.iter().take(MOST_STREAKS).map(spell).collect::<Vec<_>>().join(",");
    if streaks.len() > MOST_STREAKS {
        format!("{shown},... ({} in all)", word.len())
    } else {
        shown
    }
}

/// The events that a question covers.
pub(super) fn whatever(question: &Question, interface: &Interface) -> String {
    let assumed: Vec<_> =
        question.assumptions().iter().map(|it| format!("'{}'", it.spell(interface))).collect();
    if assumed.is_empty() {
        "whatever the events".into()
    } else {
        format!("whatever the events, given {}", assumed.join(" and "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_is_never_rounded_inward() {
        assert_eq!([above(1.000_000_1).0, below(1.000_000_1).0], [1.00001, 1.0]);
        assert_eq!([above(-0.999_999_9).0, below(-0.999_999_9).0], [-0.999_999, -1.0]);
        assert_eq!((above(2.5).0, percent(0.02518).as_str()), (2.5, "2.5%"));
    }
}
