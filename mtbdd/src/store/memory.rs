//! What the store asks of the allocator, the system and the processor.

use crate::{Limit, Result};

/// An empty vector with room for `capacity` items, on huge pages where the system has them.
///
/// Tables that are read at random spend much of their time on page faults and TLB misses otherwise.
pub fn large_vec<T>(capacity: usize) -> Vec<T> {
    let vector = Vec::<T>::with_capacity(capacity);
    advise_huge_pages(&vector);
    vector
}

pub(super) fn advise_huge_pages<T>(vector: &Vec<T>) {
    #[cfg(target_os = "linux")]
    {
        const PAGE: usize = 1 << 12;
        let (start, bytes) = (vector.as_ptr() as usize, vector.capacity() * size_of::<T>());
        if bytes >= 1 << 21 {
            let first = start & !(PAGE - 1);
            // SAFETY: this advice changes neither the contents nor the validity of any memory, and a
            // refusal is harmless.
            unsafe { libc::madvise(first as *mut libc::c_void, start + bytes - first, libc::MADV_HUGEPAGE) };
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = vector;
}

/// Has the allocator give each large block back to the system as soon as it is freed.
pub(crate) fn return_freed_memory() {
    // SAFETY: this setting changes where later blocks come from, and none that exists.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 19)
    };
}

pub(super) fn filled<T: Clone>(len: usize, item: T) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    vector.try_reserve_exact(len).map_err(|_| Limit::Memory)?;
    advise_huge_pages(&vector);
    vector.resize(len, item);
    Ok(vector)
}

/// Starts to load the memory at `place`, which may be anywhere.
#[inline(always)]
pub(crate) fn prefetch<T>(place: *const T) {
    // SAFETY: every x86-64 has this instruction, and it neither faults nor changes memory.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch(place.cast(), std::arch::x86_64::_MM_HINT_T0)
    };
    #[cfg(not(target_arch = "x86_64"))]
    let _ = place;
}

/// Writes to a large table that wait for their memory to arrive, so that nothing else has to.
pub(super) struct Delayed<T> {
    items: [T; DELAY],
    first: usize,
    end: usize,
}

const DELAY: usize = 8;

impl<T: Copy> Delayed<T> {
    pub fn new(filler: T) -> Self {
        Self { items: [filler; DELAY], first: 0, end: 0 }
    }

    /// Returns the oldest item, if it has to make room.
    #[inline]
    pub fn push(&mut self, item: T) -> Option<T> {
        let due = if self.end.wrapping_sub(self.first) == DELAY { self.pop() } else { None };
        self.items[self.end % DELAY] = item;
        self.end = self.end.wrapping_add(1);
        due
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        (self.first != self.end).then(|| {
            let item = self.items[self.first % DELAY];
            self.first = self.first.wrapping_add(1);
            item
        })
    }
}
