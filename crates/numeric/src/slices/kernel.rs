//! The loop over a part's slices, in plain arithmetic and in AVX. Both do the same operations in the same order, and
//! fuse none, so a result does not depend on the processor.

use pscv_base::Optimum;

use crate::Pair;
use crate::rounding::NEGLIGIBLE;

pub const LANES: usize = 4;

pub type Quad = [f64; LANES];

/// What becomes of a state's value, side by side, given the worth of its best row.
#[derive(Clone, Copy)]
pub struct Rule<const N: usize> {
    /// A positive worth under `least` counts as `tiny`.
    pub least: [f64; N],
    pub tiny: [f64; N],
    /// The new value is the worth times this.
    pub scale: [f64; N],
    /// A value has moved if it is above the old one times `up`, or below the old one times `down`.
    pub up: [f64; N],
    pub down: [f64; N],
    /// With this, the old value stays unless it has moved up, and then the new one is enlarged by this factor.
    pub ratchet: Option<[f64; N]>,
}

impl<const N: usize> Rule<N> {
    /// The worth as it is.
    pub const PLAIN: Self = Self {
        least: [0.0; N],
        tiny: [0.0; N],
        scale: [1.0; N],
        up: [1.0; N],
        down: [1.0; N],
        ratchet: None,
    };

    /// For lower bounds: each rises to `rounding::below` of its worth.
    pub fn rising(error: f64) -> Self {
        let scale = [(1.0 - error).max(0.0); N];
        Self { least: [NEGLIGIBLE; N], scale, down: [0.0; N], ratchet: Some([1.0; N]), ..Self::PLAIN }
    }
}

/// The slices of one thread. Slice `i` has the slots from `LANES * i`.
///
/// The vector loop reads without checks, so the fields are private, and only `push` adds to them.
#[derive(Default)]
pub struct Part {
    /// For each slice: where its `numbers` start, and how many rows it has. Then for each row its length, and for
    /// each of its entries a slot for each lane.
    code: Vec<u32>,
    /// For each row its lower and its upper constants, and then the weights of each entry.
    numbers: Vec<Quad>,
    slices: usize,
    /// More than every slot in `code`, and than those of the slices.
    slots: usize,
}

/// A slice before it is added.
#[derive(Default)]
pub struct Slice {
    pub lengths: Vec<u32>,
    pub slots: Vec<[u32; LANES]>,
    pub numbers: Vec<Quad>,
}

impl Part {
    pub fn with_capacity(entries: usize) -> Self {
        Self { code: pscv_base::memory::large_vec(entries), ..Self::default() }
    }

    /// Shares the numbers at `hint` if they are the same. Returns where they are.
    pub fn push(&mut self, slice: &Slice, hint: Option<u32>) -> u32 {
        let entries: usize = slice.lengths.iter().map(|&length| length as usize).sum();
        assert!(entries == slice.slots.len() && entries + 2 * slice.lengths.len() == slice.numbers.len());
        let is_same = |&start: &u32| self.numbers[start as usize..].starts_with(&slice.numbers);
        let start = hint.filter(is_same).unwrap_or_else(|| {
            self.numbers.extend(&slice.numbers);
            u32::try_from(self.numbers.len() - slice.numbers.len()).expect("a part has under 2^32 entries")
        });
        self.code.extend([start, slice.lengths.len() as u32]);
        let mut slots = &slice.slots[..];
        for &length in &slice.lengths {
            self.code.push(length);
            self.code.extend(slots.split_off(..length as usize).unwrap_or_default().as_flattened());
        }
        self.slices += 1;
        let highest = slice.slots.as_flattened().iter().fold(0, |highest, &slot| slot.max(highest));
        self.widen((highest as usize + 1).max(LANES * self.slices));
        start
    }

    pub fn widen(&mut self, slots: usize) {
        self.slots = self.slots.max(slots);
    }

    pub fn slots(&self) -> usize {
        self.slots
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.code[..]) + size_of_val(&self.numbers[..])
    }

    /// Reads `from`, or else `to` itself. `N` is 1 for the lower side, or 2 for both.
    #[allow(unsafe_code)]
    pub fn run<const N: usize>(
        &self,
        optimum: Optimum,
        rule: Rule<N>,
        from: Option<&[[f64; N]]>,
        to: &mut [[f64; N]],
    ) -> [bool; N] {
        #[cfg(target_arch = "x86_64")]
        if std::arch::is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has the instructions, which is all that the function asks for.
            return unsafe {
                match optimum {
                    Optimum::Max => self.run_in_avx::<N, true>(rule, from, to),
                    Optimum::Min => self.run_in_avx::<N, false>(rule, from, to),
                }
            };
        }
        self.run_plainly(optimum, rule, from, to)
    }

    pub fn run_plainly<const N: usize>(
        &self,
        optimum: Optimum,
        rule: Rule<N>,
        from: Option<&[[f64; N]]>,
        to: &mut [[f64; N]],
    ) -> [bool; N] {
        let (mut at, mut moved) = (0, [false; N]);
        for slice in 0..self.slices {
            let (values, mut numbers) = (from.unwrap_or(to), &self.numbers[self.code[at] as usize..]);
            let (rows, mut best) = (self.code[at + 1], [crate::task::worst(optimum); LANES]);
            at += 2;
            for _ in 0..rows {
                let length = self.code[at] as usize;
                let mut sums: [Pair; LANES] =
                    std::array::from_fn(|lane| [numbers[0][lane], numbers[1][lane]]);
                let slots = self.code[at + 1..][..LANES * length].as_chunks::<LANES>().0;
                for (slots, weights) in slots.iter().zip(&numbers[2..]) {
                    for lane in 0..LANES {
                        let value = values[slots[lane] as usize];
                        (0..N).for_each(|side| sums[lane][side] += weights[lane] * value[side]);
                    }
                }
                best = std::array::from_fn(|lane| crate::task::better(optimum, best[lane], sums[lane]));
                (at, numbers) = (at + 1 + LANES * length, &numbers[2 + length..]);
            }
            for (slot, best) in (LANES * slice..).zip(best) {
                for side in 0..N {
                    let (old, worth) = (from.unwrap_or(to)[slot][side], best[side]);
                    let worth = if 0.0 < worth && worth < rule.least[side] { rule.tiny[side] } else { worth };
                    let new = worth * rule.scale[side];
                    let rises = new > old * rule.up[side];
                    moved[side] |= rises | (new < old * rule.down[side]);
                    to[slot][side] = rule.ratchet.map_or(new, |it| if rises { new * it[side] } else { old });
                }
            }
        }
        moved
    }

    /// With two sides, a register holds both of two lanes: the first register lanes 0 and 2, the second 1 and 3.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    #[allow(unsafe_code)]
    fn run_in_avx<const N: usize, const IS_MAX: bool>(
        &self,
        rule: Rule<N>,
        from: Option<&[[f64; N]]>,
        to: &mut [[f64; N]],
    ) -> [bool; N] {
        use std::arch::x86_64::*;

        const { assert!(N == 1 || N == 2) };
        assert!(from.unwrap_or(to).len() >= self.slots && to.len() >= self.slots);
        let spread = |sides: [f64; N]| _mm256_setr_pd(sides[0], sides[N - 1], sides[0], sides[N - 1]);
        let (least, tiny, scale) = (spread(rule.least), spread(rule.tiny), spread(rule.scale));
        let (up, down, ratchet) =
            (spread(rule.up), spread(rule.down), spread(rule.ratchet.unwrap_or(rule.up)));
        let (zero, worst) = (_mm256_setzero_pd(), _mm256_set1_pd(if IS_MAX { 0.0 } else { f64::INFINITY }));
        let to = to.as_mut_ptr().cast::<f64>();
        let values = from.map_or(to.cast_const(), |from| from.as_ptr().cast());
        let (mut code, mut moved) = (self.code.as_ptr(), zero);
        for slice in 0..self.slices {
            // SAFETY: `push` wrote this slice's `code` in the order in which it is read here, and checked that its
            // `numbers` are two for each row and one for each entry. Neither changes afterwards. It also kept `slots`
            // above each slot that is read or written, and both vectors have that many, of `N` doubles each. They are
            // borrowed for the whole call, and only reached through these two pointers. No load needs alignment.
            unsafe {
                let (mut numbers, rows) = (self.numbers.as_ptr().add(*code as usize), *code.add(1));
                let mut best = [worst; 2];
                code = code.add(2);
                for _ in 0..rows {
                    let (end, lower) =
                        (code.add(1 + LANES * *code as usize), _mm256_loadu_pd(numbers.cast()));
                    let mut sums = [lower; 2];
                    if N == 2 {
                        let upper = _mm256_loadu_pd(numbers.add(1).cast());
                        sums = [_mm256_unpacklo_pd(lower, upper), _mm256_unpackhi_pd(lower, upper)];
                    }
                    (code, numbers) = (code.add(1), numbers.add(2));
                    while code != end {
                        let weights = _mm256_loadu_pd(numbers.cast());
                        let (a, b) = (values.add(N * *code as usize), values.add(N * *code.add(1) as usize));
                        let c = values.add(N * *code.add(2) as usize);
                        let d = values.add(N * *code.add(3) as usize);
                        // Single loads are faster than the instruction that gathers.
                        if N == 1 {
                            let terms = _mm256_mul_pd(weights, _mm256_setr_pd(*a, *b, *c, *d));
                            sums[0] = _mm256_add_pd(sums[0], terms);
                        } else {
                            let even = _mm256_mul_pd(_mm256_movedup_pd(weights), _mm256_loadu2_m128d(c, a));
                            let odd =
                                _mm256_mul_pd(_mm256_permute_pd::<15>(weights), _mm256_loadu2_m128d(d, b));
                            sums = [_mm256_add_pd(sums[0], even), _mm256_add_pd(sums[1], odd)];
                        }
                        (code, numbers) = (code.add(LANES), numbers.add(1));
                    }
                    for (best, sum) in best.iter_mut().zip(sums).take(N) {
                        *best = if IS_MAX { _mm256_max_pd(*best, sum) } else { _mm256_min_pd(*best, sum) };
                    }
                }
                if N == 2 {
                    let [even, odd] = best;
                    best = [
                        _mm256_permute2f128_pd::<0x20>(even, odd),
                        _mm256_permute2f128_pd::<0x31>(even, odd),
                    ];
                }
                for (half, &worth) in best.iter().enumerate().take(N) {
                    let place = LANES * (N * slice + half);
                    let old = _mm256_loadu_pd(values.add(place));
                    let is_tiny = _mm256_and_pd(
                        _mm256_cmp_pd::<_CMP_LT_OQ>(zero, worth),
                        _mm256_cmp_pd::<_CMP_LT_OQ>(worth, least),
                    );
                    let mut new = _mm256_mul_pd(_mm256_blendv_pd(worth, tiny, is_tiny), scale);
                    let rises = _mm256_cmp_pd::<_CMP_GT_OQ>(new, _mm256_mul_pd(old, up));
                    let falls = _mm256_cmp_pd::<_CMP_LT_OQ>(new, _mm256_mul_pd(old, down));
                    moved = _mm256_or_pd(moved, _mm256_or_pd(rises, falls));
                    if rule.ratchet.is_some() {
                        new = _mm256_blendv_pd(old, _mm256_mul_pd(new, ratchet), rises);
                    }
                    _mm256_storeu_pd(to.add(place), new);
                }
            }
        }
        let lanes = _mm256_movemask_pd(moved);
        std::array::from_fn(|side| lanes & if N == 1 { 0b1111 } else { 0b0101 << side } != 0)
    }
}
