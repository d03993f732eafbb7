//! Vectors and matrices. A matrix is its columns, one after another.

use crate::builder::Builder;
use crate::ir::{Value, float};

impl Builder {
    fn sum_of_products(&self, mut pairs: impl Iterator<Item = (Value, Value)>) -> Value {
        let first = pairs.next().map_or(Value::ZERO, |(a, b)| self.fmul(a, b));
        pairs.fold(first, |sum, (a, b)| self.multiply_add(a, b, sum))
    }

    pub fn dot(&self, a: &[Value], b: &[Value]) -> Value {
        self.sum_of_products(a.iter().copied().zip(b.iter().copied()))
    }

    /// The product of `a`, which has `inner` columns, and `b`, which has `inner` rows.
    pub fn matrix_product(&self, a: &[Value], b: &[Value], inner: usize) -> Vec<Value> {
        let rows = a.len() / inner;
        let entry = |row: usize, column: &[Value]| {
            self.sum_of_products(a[row..].iter().copied().step_by(rows).zip(column.iter().copied()))
        };
        b.chunks(inner).flat_map(|column| (0..rows).map(move |row| entry(row, column))).collect()
    }

    pub fn length(&self, a: &[Value]) -> Value {
        if let &[x] = a { self.fabs(x) } else { self.sqrt(self.dot(a, a)) }
    }

    pub fn normalize(&self, a: &[Value]) -> Vec<Value> {
        let scale = self.fdiv(float(1.0), self.sqrt(self.dot(a, a)));
        a.iter().map(|&x| self.fmul(x, scale)).collect()
    }

    /// `a * b - c * d`.
    fn difference_of_products(&self, [a, b, c, d]: [Value; 4]) -> Value {
        self.fsub(self.fmul(a, b), self.fmul(c, d))
    }

    pub fn cross(&self, a: [Value; 3], b: [Value; 3]) -> Vec<Value> {
        [(1, 2), (2, 0), (0, 1)].map(|(i, j)| self.difference_of_products([a[i], b[j], a[j], b[i]])).into()
    }

    pub fn face_forward(&self, normal: &[Value], incident: &[Value], reference: &[Value]) -> Vec<Value> {
        let facing = self.fless(self.dot(reference, incident), Value::ZERO);
        normal.iter().map(|&x| self.select(facing, x, self.fneg(x))).collect()
    }

    pub fn reflect(&self, incident: &[Value], normal: &[Value]) -> Vec<Value> {
        let scale = self.fmul(self.dot(normal, incident), float(-2.0));
        incident.iter().zip(normal).map(|(&i, &n)| self.multiply_add(n, scale, i)).collect()
    }

    pub fn refract(&self, incident: &[Value], normal: &[Value], ratio: Value) -> Vec<Value> {
        let cosine = self.dot(normal, incident);
        let k = self.fnma(self.fmul(ratio, ratio), self.fnma(cosine, cosine, float(1.0)), float(1.0));
        let (scale, reflected) = (self.fma(ratio, cosine, self.sqrt(k)), self.fless(k, Value::ZERO));
        let component = |(&i, &n)| self.and_not(self.difference_of_products([ratio, i, scale, n]), reflected);
        incident.iter().zip(normal).map(component).collect()
    }

    /// The determinant of what is left without one column and one row, with its sign.
    fn cofactor(&self, matrix: &[Value], size: usize, column: usize, row: usize) -> Value {
        let kept = matrix.iter().enumerate().filter(|(n, _)| n / size != column && n % size != row);
        let minor = self.determinant(&kept.map(|(_, &x)| x).collect::<Vec<_>>());
        if (column + row) % 2 == 1 { self.fneg(minor) } else { minor }
    }

    pub fn determinant(&self, matrix: &[Value]) -> Value {
        let size = matrix.len().isqrt();
        match *matrix {
            [x] => x,
            [a, b, c, d] => self.difference_of_products([a, d, c, b]),
            _ => {
                self.sum_of_products((0..size).map(|row| (matrix[row], self.cofactor(matrix, size, 0, row))))
            }
        }
    }

    pub fn inverse(&self, matrix: &[Value]) -> Vec<Value> {
        let (size, scale) = (matrix.len().isqrt(), self.fdiv(float(1.0), self.determinant(matrix)));
        (0..size * size).map(|n| self.fmul(self.cofactor(matrix, size, n % size, n / size), scale)).collect()
    }
}
