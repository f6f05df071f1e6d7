//! `weir try`.

use super::chat::Chat;
use super::output::show;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The prompt
    text: String,
    /// An API key of the gateway
    #[arg(long, env = "WEIR_KEY", hide_env_values = true)]
    key: String,
    /// The gateway's base URL
    #[arg(long, env = "WEIR_URL", default_value = "http://127.0.0.1:8080/v1")]
    url: String,
    /// The model to ask [default: the first that the upstream lists]
    #[arg(long, env = "WEIR_MODEL")]
    model: Option<String>,
}

pub(super) async fn run(args: Args) -> Result<(), String> {
    let chat = Chat::new(&args.url, &args.key)?;
    let model = match args.model {
        Some(model) => model,
        None => chat.first_model().await?,
    };
    let mut line_open = false;
    let print = |piece: &str| {
        // A model's text must not be able to drive the terminal.
        show(&piece.replace(|char: char| char.is_control() && !matches!(char, '\n' | '\t'), ""));
        line_open = piece.chars().next_back().map_or(line_open, |last| last != '\n');
    };
    let result = chat.stream(&model, &args.text, print).await;
    show(if line_open { "\n" } else { "" });
    result
}
