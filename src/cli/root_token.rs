//! `weir reset-root-token`. Whoever can write to the database is its operator.

use std::path::Path;

use super::output::{deliver, remark};
use super::serve::Storage;
use crate::guard::Facilities;
use crate::registry::{Caller, ChangeError, Registry};
use crate::store::{Source, Store};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    storage: Storage,
}

pub(super) async fn run(args: Args) -> Result<(), String> {
    let config = args.storage.into_config()?;
    if config.root_token().is_some() {
        return Err("the root token is the admin_token of the configuration file; read or change \
                    it there"
            .to_owned());
    }
    let path = Store::path(&config.database)?;
    if !Path::new(path).exists() {
        return Err(format!("there is no database {path}; give the gateway's with --database"));
    }
    let store = Store::open(&config.database).await?;
    let registry = Registry::new(store.clone(), Facilities::default(), &config);
    let unwritable = |error| format!("cannot write to {path}, so nothing has changed: {error}");
    let edit =
        Store::patiently(|| registry.edit(Caller::root(), Source::Host), ChangeError::in_store);
    let mut edit = edit.await.map_err(unwritable)?;
    let token = edit.new_root_token().await.map_err(unwritable)?;
    deliver(&format!("{token}\n"))?;
    edit.commit().await.map_err(unwritable)?;
    store.close().await;
    remark(
        "That is the root token from now on, unless the gateway was started with WEIR_ADMIN_TOKEN.",
    );
    Ok(())
}
