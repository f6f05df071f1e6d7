//! `weir reset-root-token`. Whoever can write to the database is its operator.

use std::path::Path;

use super::output::{print, remark};
use super::serve::Storage;
use crate::checker::Checkers;
use crate::registry::{Caller, ChangeError, Registry};
use crate::store::{Source, Store};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    storage: Storage,
}

pub(super) async fn run(args: Args) -> Result<(), String> {
    let config = args.storage.into_config()?;
    if config.admin_token.as_deref().is_some_and(|token| !token.trim().is_empty()) {
        return Err("the root token is the admin_token of the configuration file; read or change \
                    it there"
            .to_owned());
    }
    let path = Store::path(&config.database)?;
    if !Path::new(path).exists() {
        return Err(format!("there is no database {path}; give the gateway's with --database"));
    }
    let store = Store::open(&config.database).await?;
    let registry = Registry::new(store.clone(), Checkers::default(), &config);
    let reset = || async {
        let mut edit = registry.edit(Caller::root(), Source::Host).await?;
        let token = edit.new_root_token().await?;
        edit.commit().await.map(|()| token)
    };
    let token = Store::patiently(reset, ChangeError::in_store).await;
    store.close().await;
    print(&format!("{}\n", token.map_err(|error| format!("cannot write to {path}: {error}"))?))?;
    remark(
        "That is the root token from now on, unless the gateway was started with WEIR_ADMIN_TOKEN.",
    );
    Ok(())
}
