//! Finds, for each variable and row of a model over a horizon, its like in the next stage.

use rustc_hash::FxHashMap;

use crate::lower::{Field, Model};

/// `[first, first of their likes, count]` for each run of variables, and then of rows, in rising order.
/// Rows are numbered after the variables. `jacobian` lists the variables of each row.
pub(crate) fn shifts(model: &Model, jacobian: &[Vec<u32>]) -> Vec<[u32; 3]> {
    let mut likes = next_variables(&model.variables.fields, model.variables.names.len());
    let n = likes.len() as u32;
    let rows = next_rows(model, jacobian, &likes);
    likes.extend(rows.into_iter().map(|row| row.map(|row| row + n)));
    let mut runs: Vec<[u32; 3]> = Vec::new();
    for (place, like) in
        (0..).zip(likes).filter_map(|(place, like)| Some((place, like.filter(|&like| like > place)?)))
    {
        match runs.last_mut() {
            Some([first, source, count])
                if *first + *count == place && *source + *count == like && place != n =>
            {
                *count += 1
            }
            _ => runs.push([place, like, 1]),
        }
    }
    runs
}

/// The horizon is the first axis that, give or take one, most variables have. Any other variable is its own
/// like, and those of the last stage have none.
fn next_variables(fields: &[Field], n: usize) -> Vec<Option<u32>> {
    let is_over =
        |field: &Field, horizon: usize| field.sizes.first().is_some_and(|len| len.abs_diff(horizon) <= 1);
    let size = |field: &Field| field.sizes.iter().product::<usize>();
    let covered =
        |&horizon: &usize| fields.iter().filter(|field| is_over(field, horizon)).map(size).sum::<usize>();
    let horizon =
        fields.iter().filter_map(|field| field.sizes.first().copied()).max_by_key(covered).unwrap_or(0);
    let mut likes: Vec<_> = (0..n as u32).map(Some).collect();
    for field in fields.iter().filter(|field| is_over(field, horizon) && size(field) > 0) {
        let (stride, end) = (size(field) / field.sizes[0], field.offset + size(field));
        for (j, like) in likes.iter_mut().enumerate().take(end).skip(field.offset) {
            *like = (j + stride < end).then_some((j + stride) as u32);
        }
    }
    likes
}

/// A row's like is of its kind, and reads the likes of its variables. Rows that read the same pair off in order.
fn next_rows(model: &Model, jacobian: &[Vec<u32>], variables: &[Option<u32>]) -> Vec<Option<u32>> {
    let rows = &model.rows;
    let kind = |row: usize| {
        let field = rows.fields.partition_point(|field| field.offset <= row);
        (field, rows.ranges.lower[row] == rows.ranges.upper[row])
    };
    let mut readers: FxHashMap<_, Vec<u32>> = FxHashMap::default();
    for (row, read) in jacobian.iter().enumerate().rev() {
        readers.entry((kind(row), read.clone())).or_default().push(row as u32);
    }
    let like = |(row, read): (usize, &Vec<u32>)| {
        let next: Option<Vec<u32>> = read.iter().map(|&j| variables[j as usize]).collect();
        readers.get_mut(&(kind(row), next?))?.pop()
    };
    jacobian.iter().enumerate().map(like).collect()
}
