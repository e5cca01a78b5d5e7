//! Sorting by a small whole number, in linear time.

/// Items of one bucket keep their order.
pub struct Buckets<T> {
    pub items: Vec<T>,
    /// Where each bucket starts, and where the last ends.
    pub starts: Vec<u32>,
}

impl<T: Copy + Default> Buckets<T> {
    /// Each item comes with its bucket, which must be under `count`.
    pub fn new(count: usize, items: impl Iterator<Item = (usize, T)> + Clone) -> Buckets<T> {
        let mut starts = vec![0_u32; count + 2];
        items.clone().for_each(|(bucket, _)| starts[bucket + 2] += 1);
        (2..starts.len()).for_each(|bucket| starts[bucket] += starts[bucket - 1]);
        let mut sorted = vec![T::default(); starts[count + 1] as usize];
        items.for_each(|(bucket, item)| {
            sorted[starts[bucket + 1] as usize] = item;
            starts[bucket + 1] += 1;
        });
        starts.pop();
        Buckets { items: sorted, starts }
    }

    #[inline]
    pub fn bucket(&self, bucket: usize) -> &[T] {
        &self.items[self.starts[bucket] as usize..self.starts[bucket + 1] as usize]
    }

    #[inline]
    pub fn bucket_mut(&mut self, bucket: usize) -> &mut [T] {
        &mut self.items[self.starts[bucket] as usize..self.starts[bucket + 1] as usize]
    }
}
