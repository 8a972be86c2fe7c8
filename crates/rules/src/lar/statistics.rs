//! What a number of traces can show.
//!
//! The sources are Clopper and Pearson, "The use of confidence or fiducial limits illustrated in the case of the
//! binomial", and Wald, "Sequential tests of statistical hypotheses".

use statrs::distribution::{ContinuousCDF, Normal};
use statrs::function::beta::beta_reg;

/// The bounds of Clopper and Pearson. Each is wrong with at most its risk.
pub fn confidence(hits: usize, traces: usize, risks: [f64; 2]) -> [f64; 2] {
    let lower = |hits: usize, risk: f64| {
        let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
            middle if beta_reg(hits as f64, (traces - hits + 1) as f64, middle) < risk => (middle, high),
            middle => (low, middle),
        };
        // The bound is below the frequency, near which the beta function converges slowly for many traces.
        if hits == 0 { 0.0 } else { (0..50).fold((0.0, hits as f64 / traces as f64), halve).0 }
    };
    [lower(hits, risks[0]), 1.0 - lower(traces - hits, risks[1])]
}

/// How many more traces would decide nine times in ten, if the probability were this one.
#[derive(Clone, Copy)]
pub struct Forecast {
    pub more: f64,
    pub probability: f64,
}

impl Forecast {
    /// By the normal approximation. `probability` is on one side of the threshold, and the risks are as above.
    pub fn new(
        hits: usize,
        traces: usize,
        probability: f64,
        threshold: f64,
        risks: [f64; 2],
    ) -> Option<Self> {
        let (side, risk) = if probability > threshold { (1.0, risks[0]) } else { (-1.0, risks[1]) };
        let deviation = |risk: f64, count: f64, p: f64| {
            -Normal::standard().inverse_cdf(risk) * (count * p * (1.0 - p)).sqrt()
        };
        let decides = |&more: &f64| {
            let all = traces as f64 + more;
            let lead = side * (hits as f64 + more * probability - all * threshold);
            lead - deviation(0.1, more, probability) - 0.5 >= deviation(risk, all, threshold)
        };
        let counts = std::iter::successors(Some(1.0_f64), |more| Some((more * 1.05).ceil()));
        counts.take_while(|&more| more < 1e18).find(decides).map(|more| Self { more, probability })
    }
}

/// Wald's sequential test of the threshold against a probability that is higher by the indifference.
pub struct Sequential {
    /// What a miss and a hit add to the logarithm of the likelihood ratio.
    gains: [f64; 2],
    limits: [f64; 2],
    sum: f64,
}

impl Sequential {
    /// The risks are those of confirming at or below the threshold, and of rejecting above the indifference.
    pub fn new(threshold: f64, indifference: f64, risks: [f64; 2]) -> Self {
        let higher = (threshold + indifference).min(threshold.midpoint(1.0));
        let gains = [((1.0 - higher) / (1.0 - threshold)).ln(), (higher / threshold).ln()];
        Self { gains, limits: [risks[1].ln(), -risks[0].ln()], sum: 0.0 }
    }

    /// Whether the probability is above the threshold, once that is settled.
    pub fn observe(&mut self, is_hit: bool) -> Option<bool> {
        self.sum += self.gains[usize::from(is_hit)];
        (self.sum <= self.limits[0] || self.sum >= self.limits[1]).then_some(self.sum > 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_bound_leaves_its_risk_in_the_binomial_tail() {
        let choose = |n: i32, k: i32| (0..k).map(|i| f64::from(n - i) / f64::from(i + 1)).product::<f64>();
        let mass = |p: f64, k: i32| choose(30, k) * p.powi(k) * (1.0 - p).powi(30 - k);
        for hits in 1..30 {
            let [lower, upper] = confidence(hits as usize, 30, [0.025, 0.05]);
            assert!(((hits..=30).map(|k| mass(lower, k)).sum::<f64>() - 0.025).abs() < 1e-9);
            assert!(((0..=hits).map(|k| mass(upper, k)).sum::<f64>() - 0.05).abs() < 1e-9);
        }
    }

    #[test]
    fn very_many_traces_give_the_normal_interval() {
        for hits in [500_000, 25_000_000, 50_000_000] {
            let (p, bounds) = (hits as f64 / 1e8, confidence(hits, 100_000_000, [0.025; 2]));
            let half = 1.96 * (p * (1.0 - p) / 1e8).sqrt();
            assert!(bounds.iter().all(|bound| ((bound - p).abs() / half - 1.0).abs() < 0.01), "{bounds:?}");
        }
    }
}
