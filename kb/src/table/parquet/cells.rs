//! What the values of a Parquet column mean.

use std::fmt::{Display, LowerExp, Write};

use jiff::SignedDuration;
use jiff::civil::{DateTime, date};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::schema::types::ColumnDescriptor;

use super::Failure;
use crate::number::Number;
use crate::stop::Stop;
use crate::table::typed::Column;
use crate::value::Values;

const BATCH: usize = 4096;
const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;
const EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);
const JULIAN_DAY_OF_EPOCH: i128 = 2_440_588;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Whatever its physical type says: a truth value, a number or text.
    Plain,
    Unsigned,
    Decimal {
        scale: i32,
    },
    Date,
    /// Each has the nanoseconds in one of its units.
    Time(i128),
    Timestamp(i128),
    Uuid,
}

impl Kind {
    pub fn of(column: &ColumnDescriptor) -> Option<Kind> {
        use ConvertedType as Old;
        let nanoseconds = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        // The library gives a column the older kind of type too, wherever there is one.
        Some(match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Time(time)), _) => Kind::Time(nanoseconds(&time.unit)),
            (Some(LogicalType::Timestamp(moment)), _) => Kind::Timestamp(nanoseconds(&moment.unit)),
            (Some(LogicalType::Uuid), _) => Kind::Uuid,
            (_, Old::DECIMAL) => Kind::Decimal { scale: column.type_scale() },
            (_, Old::DATE) => Kind::Date,
            (_, Old::TIME_MILLIS) => Kind::Time(1_000_000),
            (_, Old::TIME_MICROS) => Kind::Time(1000),
            (_, Old::TIMESTAMP_MILLIS) => Kind::Timestamp(1_000_000),
            (_, Old::TIMESTAMP_MICROS) => Kind::Timestamp(1000),
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Kind::Unsigned,
            (_, Old::INT_8 | Old::INT_16 | Old::INT_32 | Old::INT_64 | Old::UTF8 | Old::ENUM | Old::JSON) => {
                Kind::Plain
            }
            (None | Some(LogicalType::Unknown), Old::NONE) if column.physical_type() != Type::FIXED_LEN_BYTE_ARRAY => {
                Kind::Plain
            }
            _ => return None,
        })
    }
}

/// Adds the cells of one column of a group of rows.
pub struct Sink<'a> {
    kind: Kind,
    column: &'a mut Column,
    values: &'a mut Values,
    stop: &'a Stop,
    text: String,
}

impl<'a> Sink<'a> {
    pub fn new(kind: Kind, column: &'a mut Column, values: &'a mut Values, stop: &'a Stop) -> Self {
        Sink { kind, column, values, stop, text: String::new() }
    }

    pub(super) fn read(&mut self, reader: ColumnReader, rows: usize, is_optional: bool) -> Result<(), Failure> {
        use ColumnReader::*;
        let (shape, is_unsigned) = ((rows, is_optional), self.kind == Kind::Unsigned);
        match reader {
            BoolColumnReader(own) => self.each(own, shape, |sink, truth| sink.spelled(truth)),
            Int32ColumnReader(own) => self.each(own, shape, |sink, &whole| {
                sink.whole(if is_unsigned { whole.cast_unsigned().into() } else { whole.into() })
            }),
            Int64ColumnReader(own) => self.each(own, shape, |sink, &whole| {
                sink.whole(if is_unsigned { whole.cast_unsigned().into() } else { whole.into() })
            }),
            Int96ColumnReader(own) => self.each(own, shape, |sink, moment| {
                let [low, high, day] = [0, 1, 2].map(|at| i128::from(moment.data()[at]));
                sink.spelled(moment_at((day - JULIAN_DAY_OF_EPOCH) * DAY + (high << 32) + low)?)
            }),
            FloatColumnReader(own) => self.each(own, shape, |sink, &float| sink.float(float)),
            DoubleColumnReader(own) => self.each(own, shape, |sink, &float| sink.float(float)),
            ByteArrayColumnReader(own) => self.each(own, shape, |sink, bytes| sink.bytes(bytes.data())),
            FixedLenByteArrayColumnReader(own) => self.each(own, shape, |sink, bytes| sink.bytes(bytes.data())),
        }
    }

    fn each<T: DataType>(
        &mut self,
        mut reader: ColumnReaderImpl<T>,
        (mut rows, is_optional): (usize, bool),
        add: impl Fn(&mut Self, &T::T) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (mut levels, mut cells) = (Vec::new(), Vec::new());
        let too_few = || Failure::Damaged("it has fewer cells than the table has rows".to_owned());
        while rows > 0 {
            self.stop.check()?;
            levels.clear();
            let count = reader.read_records(rows.min(BATCH), Some(&mut levels), None, &mut cells)?.0;
            rows = rows.checked_sub(count).filter(|_| count > 0).ok_or_else(too_few)?;
            let mut present = cells.drain(..);
            for row in 0..count {
                match if is_optional { levels.get(row) } else { Some(&1) } {
                    Some(0) => self.column.fill(self.column.rows() + 1),
                    Some(1) => add(self, &present.next().ok_or_else(too_few)?)?,
                    _ => return Err(too_few()),
                }
            }
        }
        Ok(())
    }

    fn spelled(&mut self, cell: impl Display) -> Result<(), Failure> {
        self.text.clear();
        write!(self.text, "{cell}").expect("a String accepts any text");
        self.column.add_text(&self.text, self.values);
        Ok(())
    }

    #[inline]
    fn whole(&mut self, whole: i128) -> Result<(), Failure> {
        let scale = match self.kind {
            Kind::Date => return self.spelled(moment_at(whole * DAY)?.date()),
            Kind::Time(unit) => return self.spelled(moment_at(whole * unit)?.time()),
            Kind::Timestamp(unit) => return self.spelled(moment_at(whole * unit)?),
            Kind::Decimal { scale } => scale.cast_unsigned(),
            _ => 0,
        };
        let number = Number::new(whole, scale).map_err(|_| Failure::Cell(TOO_LONG))?;
        self.column.add_number(number, self.values);
        Ok(())
    }

    /// The shortest decimal that is this float, so that 0.1 is 0.1.
    #[inline]
    fn float<F: Into<f64> + LowerExp + Copy>(&mut self, float: F) -> Result<(), Failure> {
        let (wide, is_double) = (float.into(), size_of::<F>() == size_of::<f64>());
        // Two decimals of at most 15 digits are never the same double.
        let scaled = (wide * 1e4 + 0.5f64.copysign(wide)) as i64;
        if wide.is_nan() {
            self.column.fill(self.column.rows() + 1);
        } else if wide.is_infinite() {
            return Err(Failure::Cell("this number is infinite; write a null in its place"));
        } else if is_double && scaled.unsigned_abs() < 10u64.pow(15) && scaled as f64 / 1e4 == wide {
            self.column.add_number(Number::new(scaled.into(), 4).map_err(|_| Failure::Cell(TOO_LONG))?, self.values);
        } else {
            self.text.clear();
            write!(self.text, "{float:e}").expect("a String accepts any text");
            self.column.add_digits(&self.text, self.values);
        }
        Ok(())
    }

    fn bytes(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        match (self.kind, bytes.try_into().map(u128::from_be_bytes)) {
            (Kind::Decimal { .. }, _) => {
                let sign = -i128::from(bytes.first().is_some_and(|&first| first >= 0x80));
                let whole = bytes.iter().try_fold(sign, |sum, &byte| sum.checked_mul(256)?.checked_add(byte.into()));
                self.whole(whole.ok_or(Failure::Cell(TOO_LONG))?)
            }
            (Kind::Uuid, Ok(id)) => {
                let digits = format!("{id:032x}");
                self.spelled([0..8, 8..12, 12..16, 16..20, 20..32].map(|group| &digits[group]).join("-"))
            }
            _ => {
                let text = str::from_utf8(bytes).map_err(|_| Failure::Cell("these bytes are not text in UTF-8"))?;
                self.column.add_text(text, self.values);
                Ok(())
            }
        }
    }
}

const TOO_LONG: &str = "this number has more than 38 digits";

/// From the start of 1970. That is in UTC if the column has a zone.
fn moment_at(nanoseconds: i128) -> Result<DateTime, Failure> {
    let seconds = i64::try_from(nanoseconds / SECOND).ok();
    let since = seconds.map(|seconds| SignedDuration::new(seconds, (nanoseconds % SECOND) as i32));
    let moment = since.and_then(|since| EPOCH.checked_add(since).ok()).filter(|moment| moment.year() > 0);
    moment.ok_or(Failure::Cell("this date is not in the years 1 to 9999"))
}
