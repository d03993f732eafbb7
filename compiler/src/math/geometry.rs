//! Vectors and matrices. A matrix is its columns, one after another.

use super::{Real, Reals};

impl<T: Real> Reals<'_, T> {
    fn sum_of_products(self, mut pairs: impl Iterator<Item = (T, T)>) -> T {
        let first = pairs.next().map_or(T::constant(0.0), |(a, b)| self.fmul(a, b));
        pairs.fold(first, |sum, (a, b)| self.multiply_add(a, b, sum))
    }

    pub fn dot(self, a: &[T], b: &[T]) -> T {
        self.sum_of_products(a.iter().copied().zip(b.iter().copied()))
    }

    /// The product of `a`, which has `inner` columns, and `b`, which has `inner` rows.
    pub fn matrix_product(self, a: &[T], b: &[T], inner: usize) -> Vec<T> {
        let rows = a.len() / inner;
        let entry = |row: usize, column: &[T]| {
            self.sum_of_products(a[row..].iter().copied().step_by(rows).zip(column.iter().copied()))
        };
        b.chunks(inner).flat_map(|column| (0..rows).map(move |row| entry(row, column))).collect()
    }

    pub fn length(self, a: &[T]) -> T {
        if let &[x] = a { self.fabs(x) } else { self.sqrt(self.dot(a, a)) }
    }

    pub fn normalize(self, a: &[T]) -> Vec<T> {
        let scale = self.fdiv(T::constant(1.0), self.sqrt(self.dot(a, a)));
        a.iter().map(|&x| self.fmul(x, scale)).collect()
    }

    /// `a * b - c * d`.
    fn difference_of_products(self, [a, b, c, d]: [T; 4]) -> T {
        self.fsub(self.fmul(a, b), self.fmul(c, d))
    }

    pub fn cross(self, a: [T; 3], b: [T; 3]) -> Vec<T> {
        [(1, 2), (2, 0), (0, 1)].map(|(i, j)| self.difference_of_products([a[i], b[j], a[j], b[i]])).into()
    }

    pub fn face_forward(self, normal: &[T], incident: &[T], reference: &[T]) -> Vec<T> {
        let facing = self.fless(self.dot(reference, incident), T::constant(0.0));
        normal.iter().map(|&x| self.select(facing, x, self.fneg(x))).collect()
    }

    pub fn reflect(self, incident: &[T], normal: &[T]) -> Vec<T> {
        let scale = self.fmul(self.dot(normal, incident), T::constant(-2.0));
        incident.iter().zip(normal).map(|(&i, &n)| self.multiply_add(n, scale, i)).collect()
    }

    pub fn refract(self, incident: &[T], normal: &[T], ratio: T) -> Vec<T> {
        let cosine = self.dot(normal, incident);
        let k =
            self.fnma(self.fmul(ratio, ratio), self.fnma(cosine, cosine, T::constant(1.0)), T::constant(1.0));
        let (scale, reflected) = (self.fma(ratio, cosine, self.sqrt(k)), self.fless(k, T::constant(0.0)));
        let component = |(&i, &n)| self.zero_if(self.difference_of_products([ratio, i, scale, n]), reflected);
        incident.iter().zip(normal).map(component).collect()
    }

    /// The determinant of what is left without one column and one row, with its sign.
    fn cofactor(self, matrix: &[T], size: usize, column: usize, row: usize) -> T {
        let kept = matrix.iter().enumerate().filter(|(n, _)| n / size != column && n % size != row);
        let minor = self.determinant(&kept.map(|(_, &x)| x).collect::<Vec<_>>());
        if (column + row) % 2 == 1 { self.fneg(minor) } else { minor }
    }

    pub fn determinant(self, matrix: &[T]) -> T {
        let size = matrix.len().isqrt();
        match *matrix {
            [x] => x,
            [a, b, c, d] => self.difference_of_products([a, d, c, b]),
            _ => {
                self.sum_of_products((0..size).map(|row| (matrix[row], self.cofactor(matrix, size, 0, row))))
            }
        }
    }

    pub fn inverse(self, matrix: &[T]) -> Vec<T> {
        let (size, scale) = (matrix.len().isqrt(), self.fdiv(T::constant(1.0), self.determinant(matrix)));
        (0..size * size).map(|n| self.fmul(self.cofactor(matrix, size, n % size, n / size), scale)).collect()
    }
}
