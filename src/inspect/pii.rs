//! The kinds of personal data, as a report names, rates and masks them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::cedar::Severity::{self, High, Low, Medium};
use crate::detect::pii::Kind;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) enum PiiType {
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

const TYPES: [(PiiType, Kind, &str, Severity); 13] = [
    (PiiType::CreditCard, Kind::CreditCard, "Credit card", High),
    (PiiType::Ssn, Kind::Ssn, "SSN", High),
    (PiiType::Iban, Kind::Iban, "IBAN", High),
    (PiiType::Nir, Kind::Nir, "NIR", High),
    (PiiType::Passport, Kind::Passport, "Passport", High),
    (PiiType::DriversLicense, Kind::DriversLicense, "Driver's license", High),
    (PiiType::Email, Kind::Email, "Email", Medium),
    (PiiType::Phone, Kind::Phone, "Phone", Medium),
    (PiiType::DateOfBirth, Kind::DateOfBirth, "Date of birth", Medium),
    (PiiType::IpAddress, Kind::IpAddress, "IP address", Low),
    (PiiType::Siret, Kind::Siret, "SIRET", Low),
    (PiiType::Siren, Kind::Siren, "SIREN", Low),
    (PiiType::Url, Kind::Url, "URL", Low),
];

impl PiiType {
    /// What the detector calls `kind`, with its label and severity.
    pub fn described(kind: &str) -> Option<(Self, &'static str, Severity)> {
        let row = TYPES.iter().find(|(_, own, ..)| own.name() == kind)?;
        Some((row.0, row.2, row.3))
    }

    pub fn kind(self) -> Kind {
        TYPES[self as usize].1
    }

    pub fn mask(self, value: &str) -> String {
        let is_card = self == Self::CreditCard;
        let chars = Vec::from_iter(value.chars().filter(|char| !is_card || char.is_numeric()));
        let (first, last) = if is_card { (4, 4) } else { (1, 2) };
        // Of `::1` there would be nothing left to hide.
        let last = if chars.len() > first + last { last } else { 0 };
        let (head, tail) = (chars.iter().take(first), &chars[chars.len() - last..]);
        format!("{}...{}", String::from_iter(head), String::from_iter(tail))
    }
}
