//! Writes rows as a Parquet file.

use std::io::Write;
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int32Type, Int64Type};
use parquet::errors::Result as Written;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;
use suppose_reasoner::Cell;
use suppose_ui_protocol::ColumnKind;

use super::{Row, unwritten};
use crate::failure::Failure;

const CELLS_A_GROUP: usize = 1 << 19;

pub fn write<'a>(
    names: &[String],
    kinds: &[ColumnKind],
    mut rows: impl Iterator<Item = Row<'a>>,
    output: impl Write + Send,
) -> Result<(), Failure> {
    let properties = Arc::new(WriterProperties::builder().set_compression(Compression::SNAPPY).build());
    let file = schema(names, kinds).and_then(|schema| SerializedFileWriter::new(output, Arc::new(schema), properties));
    let mut file = file.map_err(unwritten)?;
    loop {
        let rows: Vec<_> = rows.by_ref().take(CELLS_A_GROUP.div_ceil(names.len())).collect::<Result<_, _>>()?;
        if rows.is_empty() {
            return file.close().map(drop).map_err(unwritten);
        }
        group(&mut file, kinds, &rows).map_err(unwritten)?;
    }
}

fn schema(names: &[String], kinds: &[ColumnKind]) -> Written<Type> {
    let field = |(name, kind): (&String, &ColumnKind)| {
        let (physical, logical) = match kind {
            ColumnKind::Integer => (Physical::INT64, None),
            ColumnKind::Number => (Physical::DOUBLE, None),
            ColumnKind::Boolean => (Physical::BOOLEAN, None),
            ColumnKind::Date => (Physical::INT32, Some(LogicalType::Date)),
            _ => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
        };
        let field = Type::primitive_type_builder(name, physical).with_repetition(Repetition::OPTIONAL);
        field.with_logical_type(logical).build().map(Arc::new)
    };
    Type::group_type_builder("results").with_fields(names.iter().zip(kinds).map(field).collect::<Written<_>>()?).build()
}

fn group(
    file: &mut SerializedFileWriter<impl Write + Send>,
    kinds: &[ColumnKind],
    rows: &[Vec<Cell<'_>>],
) -> Written<()> {
    let mut group = file.next_row_group()?;
    for (at, kind) in kinds.iter().enumerate() {
        let (mut column, cells) = (group.next_column()?.expect("the schema has it"), rows.iter().map(|row| &row[at]));
        let text = |cell: &Cell<'_>| cell.has_value().then(|| ByteArray::from(&*cell.text()));
        match kind {
            ColumnKind::Integer => fill::<Int64Type>(&mut column, cells.map(Cell::integer)),
            ColumnKind::Number => fill::<DoubleType>(&mut column, cells.map(Cell::float)),
            ColumnKind::Boolean => fill::<BoolType>(&mut column, cells.map(Cell::boolean)),
            ColumnKind::Date => fill::<Int32Type>(&mut column, cells.map(Cell::days)),
            _ => fill::<ByteArrayType>(&mut column, cells.map(text)),
        }?;
        column.close()?;
    }
    group.close().map(drop)
}

fn fill<T: DataType>(
    column: &mut SerializedColumnWriter<'_>,
    cells: impl Iterator<Item = Option<T::T>>,
) -> Written<()> {
    let mut levels = Vec::new();
    let values: Vec<T::T> = cells.inspect(|cell| levels.push(i16::from(cell.is_some()))).flatten().collect();
    column.typed::<T>().write_batch(&values, Some(&levels), None).map(drop)
}
