//! Times of day, such as `9:30`, `9:30:15.5 PM` and `11:00+01:00`.

use std::fmt::Write;

use jiff::SignedDuration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Zone {
    Unstated,
    /// Minutes ahead of UTC.
    Offset(i32),
    /// A name such as `IST`, which several zones have.
    Unclear,
}

#[derive(Clone, Copy, Debug)]
pub struct Clock {
    /// It may pass 23 in a length of time.
    pub hour: u32,
    minute: u32,
    pub second: Option<u32>,
    nanosecond: u32,
    pub zone: Zone,
}

/// Takes from `fewest` to `most` digits off the start of a text.
fn digits(text: &mut &str, fewest: usize, most: usize) -> Option<u32> {
    let count = text.bytes().take_while(u8::is_ascii_digit).count();
    let number = (fewest..=most).contains(&count).then(|| text[..count].parse().ok())??;
    *text = &text[count..];
    Some(number)
}

fn skip(text: &mut &str, word: &str) -> bool {
    let rest = text.split_at_checked(word.len()).filter(|(start, _)| start.eq_ignore_ascii_case(word));
    rest.map(|(_, rest)| *text = rest).is_some()
}

/// Reads all that follows a time.
fn zone(mut text: &str) -> Option<Zone> {
    let is_name = |text: &str| match text.split_once('/') {
        Some((area, _)) => area.len() > 3 && area.bytes().all(|byte| byte.is_ascii_alphabetic()) && !text.contains(' '),
        None => {
            (2..=5).contains(&text.len())
                && text.bytes().all(|byte| byte.is_ascii_uppercase())
                && text.ends_with(['T', 'K'])
        }
    };
    if text.is_empty() || is_name(text) && text != "GMT" {
        return Some(if text.is_empty() { Zone::Unstated } else { Zone::Unclear });
    }
    if ["UTC", "GMT", "Z"].iter().any(|name| skip(&mut text, name)) && text.is_empty() {
        return Some(Zone::Offset(0));
    }
    let sign =
        if skip(&mut text, "+") { 1 } else { ["-", "−"].iter().any(|minus| skip(&mut text, minus)).then_some(-1)? };
    let (hours, minutes) = match digits(&mut text, 4, 4) {
        Some(both) => (both / 100, both % 100),
        None => (digits(&mut text, 1, 2)?, if skip(&mut text, ":") { digits(&mut text, 2, 2)? } else { 0 }),
    };
    // A name after an offset adds nothing.
    let name = text.trim_matches([' ', '[', ']', '(', ')']);
    let is_whole = name.is_empty() || name == "UTC" || is_name(name);
    (is_whole && hours <= 14 && minutes < 60).then_some(Zone::Offset(sign * (60 * hours + minutes) as i32))
}

impl Clock {
    /// Reads the time after a date, where even `3:5` can be nothing else.
    pub fn after_date(text: &str) -> Option<Clock> {
        Clock::read(text, 1).filter(|clock| clock.since_midnight() <= SignedDuration::from_hours(24))
    }

    /// Reads a cell that is only a time. An offset could move it to another day, so that counts as unclear.
    pub fn alone(cell: &str) -> Option<Clock> {
        let clock = Clock::read(cell, 2).filter(|_| !cell.contains(['-', '−']))?;
        Some(if matches!(clock.zone, Zone::Offset(1..)) { Clock { zone: Zone::Unclear, ..clock } } else { clock })
    }

    fn read(mut text: &str, fewest_digits: usize) -> Option<Clock> {
        let mut hour = digits(&mut text, 1, 2)?;
        let mut part = || match skip(&mut text, ":") {
            true => digits(&mut text, fewest_digits, 2).map(Some),
            false => Some(None),
        };
        let (minute, second, mut nanosecond) = (part()?, part()?, 0);
        if second.is_some() && (skip(&mut text, ".") || skip(&mut text, ",")) {
            let length = text.len();
            nanosecond = digits(&mut text, 1, 9)? * 10u32.pow(9 - (length - text.len()) as u32);
        }
        text = text.trim_start();
        let mut half = |names: [&str; 2]| !text.contains('/') && names.iter().any(|name| skip(&mut text, name));
        match (half(["am", "a.m."]), half(["pm", "p.m."])) {
            (false, false) => _ = minute?,
            (is_morning, _) if hour <= 12 => hour = hour % 12 + if is_morning { 0 } else { 12 },
            (is_morning, _) if is_morning || hour > 23 => return None,
            _ => {}
        }
        let clock = Clock { hour, minute: minute.unwrap_or(0), second, nanosecond, zone: zone(text.trim_start())? };
        (clock.minute < 60 && second.is_none_or(|second| second <= 60)).then_some(clock)
    }

    pub fn since_midnight(self) -> SignedDuration {
        // A leap second stays in its minute.
        let seconds = 3600 * self.hour + 60 * self.minute + self.second.unwrap_or(0).min(59);
        SignedDuration::new(seconds.into(), self.nanosecond as i32)
    }

    /// `09:30`, or `09:30:00` where seconds are wanted or are not 0.
    pub fn spelled(self, with_seconds: bool) -> String {
        let (mut text, second) = (format!("{:02}:{:02}", self.hour, self.minute), self.second.unwrap_or(0));
        if with_seconds || second + self.nanosecond > 0 {
            _ = write!(text, ":{second:02}");
        }
        if self.nanosecond > 0 {
            text += format!(".{:09}", self.nanosecond).trim_end_matches('0');
        }
        text
    }
}
