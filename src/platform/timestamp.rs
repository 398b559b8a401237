//! Wall-clock time to the millisecond, written as Auth0 writes it.

use std::fmt;
use std::ops::Add;
use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use time::format_description::well_known::Rfc3339;
use time::{OffsetDateTime, UtcDateTime};

use crate::platform::json::Member;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timestamp(UtcDateTime);

impl Timestamp {
    pub fn now() -> Self {
        Self(UtcDateTime::now().truncate_to_millisecond())
    }

    pub fn parse(rfc3339: &str) -> Option<Self> {
        Self::of(OffsetDateTime::parse(rfc3339, &Rfc3339).ok()?)
    }

    /// `None` if it leaves the calendar's range in UTC.
    pub fn of(time: OffsetDateTime) -> Option<Self> {
        let time = time.checked_to_utc()?;
        (time.year() >= 0).then(|| Self(time.truncate_to_millisecond()))
    }

    pub fn unix_seconds(self) -> i64 {
        self.0.unix_timestamp()
    }

    pub fn unix_millis(self) -> i64 {
        self.unix_seconds() * 1000 + i64::from(self.0.millisecond())
    }

    /// Whether `now` is less than `span` from this, on either side, since clocks can go back.
    pub fn is_within(self, span: Duration, now: Self) -> bool {
        (now.0 - self.0).unsigned_abs() < span
    }
}

impl Add<Duration> for Timestamp {
    type Output = Self;

    fn add(self, span: Duration) -> Self {
        let span = span.try_into().unwrap_or(time::Duration::MAX);
        Self(self.0.saturating_add(span).truncate_to_millisecond())
    }
}

/// Fixed width, so that the text sorts as the time does.
impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (hour, minute, second, milli) = self.0.as_hms_milli();
        write!(f, "{}T{hour:02}:{minute:02}:{second:02}.{milli:03}Z", self.0.date())
    }
}

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Timestamp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(&String::deserialize(deserializer)?)
            .ok_or_else(|| de::Error::custom(format!("expected {}", Self::EXPECTED)))
    }
}

impl Member for Timestamp {
    const EXPECTED: &'static str = "an RFC 3339 time such as 2024-01-31T09:30:00.000Z";
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_offset_and_precision_is_written_as_utc_milliseconds() {
        let written = |text| Timestamp::parse(text).map(|time| time.to_string());
        assert_eq!(written("2024-01-01T01:00:00+02:00").unwrap(), "2023-12-31T23:00:00.000Z");
        assert_eq!(written("2024-01-01T00:00:00.123999Z").unwrap(), "2024-01-01T00:00:00.123Z");
        for bad in ["9999-12-31T23:59:59-01:00", "0000-01-01T00:00:00+01:00", "01/02/2024"] {
            assert_eq!(written(bad), None, "{bad}");
        }
    }
}
