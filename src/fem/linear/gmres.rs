//! The method of Saad and Schultz (1986), preconditioned from the right and never restarted.

use crate::fem::element::add_scaled;

/// In eight running sums, so that no addition waits for the one before.
#[inline]
pub(in crate::fem) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ([(a, a_rest), (b, b_rest)], mut sums) = ([a, b].map(|own| own[..length].as_chunks::<8>()), [0.0; 8]);
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    let [even, odd] = [0, 1].map(|lane| (sums[lane] + sums[lane + 4]) + (sums[lane + 2] + sums[lane + 6]));
    a_rest.iter().zip(b_rest).fold(even + odd, |sum, (a, b)| sum + a * b)
}

/// The solution, and the share of `right` that it leaves. If it `is_hasty`, it gives up as soon as its pace would not
/// reach `tolerance` in the `most` iterations.
pub(super) fn solve(
    times: &dyn Fn(&[f64]) -> Vec<f64>,
    precondition: &mut dyn FnMut(&[f64]) -> Vec<f64>,
    right: &[f64],
    tolerance: f64,
    (most, is_hasty): (usize, bool),
) -> (Vec<f64>, f64) {
    let norm = dot(right, right).sqrt();
    let (mut basis, mut directions) = (vec![right.iter().map(|entry| entry / norm).collect::<Vec<_>>()], Vec::new());
    let (mut columns, mut rotations, mut goals) = (Vec::<Vec<f64>>::new(), Vec::<[f64; 2]>::new(), vec![1.0_f64]);
    for count in 1..=most {
        directions.push(precondition(&basis[count - 1]));
        let (mut next, mut column) = (times(&directions[count - 1]), Vec::new());
        for vector in &basis {
            column.push(dot(&next, vector));
            add_scaled(&mut next, vector, -column[column.len() - 1]);
        }
        for (row, [cosine, sine]) in rotations.iter().enumerate() {
            (column[row], column[row + 1]) =
                (cosine * column[row] + sine * column[row + 1], cosine * column[row + 1] - sine * column[row]);
        }
        let (last, rest) = (column[count - 1], dot(&next, &next).sqrt());
        column[count - 1] = last.hypot(rest);
        let ([cosine, sine], goal) = ([last, rest].map(|side| side / column[count - 1]), goals[count - 1]);
        goals.splice(count - 1.., [cosine * goal, -sine * goal]);
        rotations.push([cosine, sine]);
        columns.push(column);
        let left = goals[count].abs();
        let is_hopeless =
            is_hasty && count >= (most / 4).max(3) && left.ln() / count as f64 * 1.5 * most as f64 > tolerance.ln();
        if left.is_nan() || left <= tolerance || is_hopeless {
            break;
        }
        basis.push(next.iter().map(|entry| entry / rest).collect());
    }

    let (left, mut solution) = (goals[columns.len()].abs(), vec![0.0; right.len()]);
    for (place, column) in columns.iter().enumerate().rev() {
        let weight = goals[place] / column[place];
        add_scaled(&mut goals[..place], column, -weight);
        add_scaled(&mut solution, &directions[place], weight * norm);
    }
    (solution, left)
}
