//! The kinds of personal data.

use serde::Deserialize;

/// In order of precedence between matches of one length.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    CreditCard,
    Ssn,
    Iban,
    Nir,
    Passport,
    DriversLicense,
    Email,
    Phone,
    DateOfBirth,
    IpAddress,
    Siret,
    Siren,
    Url,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::CreditCard => "credit_card",
            Self::Ssn => "ssn",
            Self::Iban => "iban",
            Self::Nir => "nir",
            Self::Passport => "passport",
            Self::DriversLicense => "drivers_license",
            Self::Email => "email",
            Self::Phone => "phone",
            Self::DateOfBirth => "date_of_birth",
            Self::IpAddress => "ip_address",
            Self::Siret => "siret",
            Self::Siren => "siren",
            Self::Url => "url",
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Kinds(u16);

impl Kinds {
    /// Every kind but company numbers and URLs.
    pub const DEFAULT: Self = Self((1 << Kind::Siret as u16) - 1);

    pub fn has(self, kind: Kind) -> bool {
        self.0 & 1 << kind as u16 != 0
    }
}

impl FromIterator<Kind> for Kinds {
    fn from_iter<I: IntoIterator<Item = Kind>>(kinds: I) -> Self {
        Self(kinds.into_iter().fold(0, |set, kind| set | 1 << kind as u16))
    }
}
