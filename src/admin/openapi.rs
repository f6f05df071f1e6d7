//! What the API's description has besides its routes, and what they all share.

use utoipa::openapi::path::{Operation, ParameterIn};
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::server::{ServerBuilder, ServerVariableBuilder};
use utoipa::openapi::{Content, Ref, RefOr, ResponseBuilder};
use utoipa::{OpenApi, ToSchema};

use super::call::Cursor;
use crate::web::Envelope;
use crate::{inspect, shield};

pub(super) const PATH: &str = "/openapi.json";

#[derive(OpenApi)]
#[openapi(
    info(title = "Weir", description = "A Weir gateway's management API, and Shield and inspect on its other port."),
    components(schemas(Envelope, Cursor)),
    security(("token" = [])),
)]
struct Outline;

pub(super) fn outline() -> utoipa::openapi::OpenApi {
    let mut outline = Outline::openapi();
    for name in ["token", "key"] {
        let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
        outline.components.get_or_insert_default().add_security_scheme(name, bearer);
    }
    outline
}

/// As JSON, with the routes of the other port, and the errors that follow from each route's shape.
pub(super) fn finished(mut api: utoipa::openapi::OpenApi) -> String {
    let envelope = ("application/json", &*Envelope::name());
    let problem = ("application/problem+json", &*shield::Problem::name());
    operations(&mut api).for_each(|operation| add_errors(operation, envelope));
    for (mut other, shape) in
        [(shield::Description::openapi(), problem), (inspect::Description::openapi(), envelope)]
    {
        for operation in operations(&mut other) {
            let throttled = ResponseBuilder::new().description("The key is over a limit");
            operation.responses.responses.insert("429".to_owned(), throttled.build().into());
            add_errors(operation, shape);
            let address = ServerVariableBuilder::new().default_value("http://127.0.0.1:8080");
            let server = ServerBuilder::new().url("{gateway}").parameter("gateway", address);
            operation.servers = Some(vec![server.description(Some("The proxy's port")).build()]);
            operation.security = Some(vec![SecurityRequirement::new("key", [""; 0])]);
        }
        api.merge(other);
    }
    api.to_json().expect("a description is plain values")
}

fn operations(api: &mut utoipa::openapi::OpenApi) -> impl Iterator<Item = &mut Operation> {
    let items = api.paths.paths.values_mut();
    items
        .flat_map(|it| [&mut it.get, &mut it.post, &mut it.put, &mut it.patch, &mut it.delete])
        .flatten()
}

fn add_errors(operation: &mut Operation, (content_type, schema): (&str, &str)) {
    let takes = |place: ParameterIn| {
        let mut parameters = operation.parameters.iter().flatten();
        parameters.any(|one| matches!(one, RefOr::T(one) if one.parameter_in == place))
    };
    let has_body = operation.request_body.is_some();
    let errors = [
        ("400", has_body || takes(ParameterIn::Query), "The request is not valid"),
        ("401", true, "The credential is missing, unknown or revoked"),
        ("403", true, "The credential may not do this"),
        ("404", takes(ParameterIn::Path), "There is none that the caller can see"),
        ("413", has_body, "The body is too large"),
        ("500", true, "The gateway or its database failed"),
        ("503", true, "The gateway cannot take the request now"),
    ];
    let responses = &mut operation.responses.responses;
    for (status, _, description) in errors.into_iter().filter(|(_, applies, _)| *applies) {
        let response = || ResponseBuilder::new().description(description).build().into();
        responses.entry(status.to_owned()).or_insert_with(response);
    }
    for (_, response) in responses.iter_mut().filter(|(status, _)| !status.starts_with('2')) {
        if let RefOr::T(response) = response {
            let content = Content::new(Some(Ref::from_schema_name(schema)));
            response.content.insert(content_type.to_owned(), content.into());
        }
    }
}
