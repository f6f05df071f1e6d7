//! `weir reset-root-token`. Whoever can write to the database is its operator.

use super::output::{deliver, remark};
use super::serve::Storage;
use crate::guard::Facilities;
use crate::registry::{Caller, ChangeError, Registry};
use crate::store::{Location, Source, Store};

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
    let database = Location::parse(&config.database)?;
    if database.is_missing_file() {
        return Err(format!("there is no database {database}; give the gateway's with --database"));
    }
    let store = Store::open(&database).await?;
    let registry = Registry::new(store.clone(), Facilities::default(), &config);
    let unwritable = |error| format!("cannot write to {database}, so nothing has changed: {error}");
    let edit = Store::patiently(
        async || registry.edit(Caller::root(), Source::Host).await,
        ChangeError::in_store,
    );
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
