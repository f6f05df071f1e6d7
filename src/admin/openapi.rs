//! What the API's description has besides its routes, and what they all share.

use utoipa::openapi::path::{Operation, ParameterIn};
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{Content, Ref, RefOr, ResponseBuilder};
use utoipa::{OpenApi, ToSchema};

use super::call::Cursor;
use crate::web::Envelope;

pub(super) const PATH: &str = "/openapi.json";

#[derive(OpenApi)]
#[openapi(
    info(title = "Weir", description = "Manages a Weir gateway's policies, keys and logs."),
    components(schemas(Envelope, Cursor)),
    security(("token" = [])),
)]
struct Outline;

pub(super) fn outline() -> utoipa::openapi::OpenApi {
    let mut outline = Outline::openapi();
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    outline.components.get_or_insert_default().add_security_scheme("token", bearer);
    outline
}

/// As JSON, with the errors that follow from each route's shape.
pub(super) fn finished(mut api: utoipa::openapi::OpenApi) -> String {
    for item in api.paths.paths.values_mut() {
        let methods =
            [&mut item.get, &mut item.post, &mut item.put, &mut item.patch, &mut item.delete];
        methods.into_iter().flatten().for_each(add_errors);
    }
    api.to_json().expect("a description is plain values")
}

fn add_errors(operation: &mut Operation) {
    let takes = |place: ParameterIn| {
        let mut parameters = operation.parameters.iter().flatten();
        parameters.any(|one| matches!(one, RefOr::T(one) if one.parameter_in == place))
    };
    let has_body = operation.request_body.is_some();
    let errors = [
        ("400", has_body || takes(ParameterIn::Query), "The request is not valid"),
        ("401", true, "The token is missing, unknown or revoked"),
        ("403", true, "The credential may not do this"),
        ("404", takes(ParameterIn::Path), "There is none that the caller can see"),
        ("413", has_body, "The body is too large"),
        ("500", true, "The database could not be used"),
        ("503", has_body, "The gateway cannot take the request now"),
    ];
    let responses = &mut operation.responses.responses;
    for (status, _, description) in errors.into_iter().filter(|(_, applies, _)| *applies) {
        let response = || ResponseBuilder::new().description(description).build().into();
        responses.entry(status.to_owned()).or_insert_with(response);
    }
    for (_, response) in responses.iter_mut().filter(|(status, _)| !status.starts_with('2')) {
        if let RefOr::T(response) = response {
            let envelope = Content::new(Some(Ref::from_schema_name(Envelope::name())));
            response.content.insert("application/json".to_owned(), envelope.into());
        }
    }
}
