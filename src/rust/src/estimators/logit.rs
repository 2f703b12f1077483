//! The likelihood of the group given the level, or given covariates, on the logit scale.

/// A probability on the logit scale, evaluated without overflow.
pub struct Logit {
    pub probability: f64,
    pub complement: f64,
    /// -ln(probability)
    pub surprise: f64,
    /// -ln(complement), which is ln(1 + exp(logit)).
    pub softplus: f64,
}

impl Logit {
    pub fn new(logit: f64) -> Self {
        let small = (-logit.abs()).exp();
        let (log, major) = (small.ln_1p(), 1.0 / (1.0 + small));
        let (probability, complement) =
            if logit >= 0.0 { (major, small * major) } else { (small * major, major) };
        Self {
            probability,
            complement,
            surprise: log - logit.min(0.0),
            softplus: log + logit.max(0.0),
        }
    }
}

/// One level's log-likelihood, with its derivative and its information in the logit of being wet.
pub struct Term {
    pub loglik: f64,
    pub score: f64,
    pub information: f64,
}

pub fn term(dry: f64, wet: f64, logit: f64) -> Term {
    let Logit { probability, complement, surprise, softplus } = Logit::new(logit);
    Term {
        loglik: -wet * surprise - dry * softplus,
        score: wet * complement - dry * probability,
        information: (dry + wet) * probability * complement,
    }
}

/// The gain in log-likelihood below which a fit to `size` observations has converged.
pub fn tolerance(size: f64) -> f64 {
    1e-10_f64.max(1e-13 * size)
}
