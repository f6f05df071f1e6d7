//! All that a configuration comes to before a port or a database is opened.

use std::sync::Arc;

use crate::config::Config;
use crate::field::Invalid;
use crate::guard::{Facilities, Rules};
use crate::policy_file::PolicyFiles;
use crate::proxy::Upstreams;
use crate::registry::{ChangeError, Destinations};
use crate::store::Location;
use crate::traces::Tracer;
use crate::web::{Budget, Tls};

pub struct Plan {
    pub config: Arc<Config>,
    pub database: Location,
    pub files: Option<PolicyFiles>,
    pub(super) upstreams: Upstreams,
    pub(super) facilities: Facilities,
    pub(super) budget: Budget,
    pub(super) tracer: Tracer,
    pub(super) tls: Option<Tls>,
    pub(super) admin_tls: Option<Tls>,
}

impl Plan {
    /// The error is one line that says what to change.
    pub fn new(config: Config) -> Result<Self, String> {
        if config.prune && config.apply.is_none() {
            return Err("--prune needs --apply".to_owned());
        }
        let has_stray = config.upstream_key.is_some() || config.upstream_ca.is_some();
        if has_stray && config.upstream.is_none() && !config.upstreams.is_empty() {
            return Err("WEIR_UPSTREAM_KEY and --upstream-ca go with --upstream; give each of \
                        [[upstreams]] its own key_env, key_file or ca"
                .to_owned());
        }
        let (public, admin) = (config.listen, config.admin_listen);
        let overlap = public.ip() == admin.ip()
            || public.ip().is_unspecified()
            || admin.ip().is_unspecified();
        if overlap && public.port() == admin.port() && public.port() != 0 {
            return Err("--listen and --admin-listen need ports of their own".to_owned());
        }
        let budget = Budget::new(config.limits.buffered.as_u64() as usize);
        Ok(Self {
            upstreams: Upstreams::new(&config)?,
            facilities: Facilities::new(&config, &budget)?,
            files: config.apply.clone().map(|path| PolicyFiles::load(&[path])).transpose()?,
            database: Location::parse(&config.database)?,
            tracer: Tracer::new(&config)?,
            tls: Tls::load(&config.tls, "--tls")?,
            admin_tls: Tls::load(&config.admin_tls, "--admin-tls")?,
            budget,
            config: Arc::new(config),
        })
    }

    /// Finds the faults in the policy files that applying them would, short of a database.
    pub fn check_files(&self) -> Result<(), String> {
        let Some(files) = &self.files else { return Ok(()) };
        let explain =
            |list, index, fault: Invalid| files.explain(&fault.within(&format!("{list}[{index}]")));
        for (index, policy) in files.setup.policies.iter().enumerate() {
            let rules = Rules::compile(&mut policy.rules.clone(), &self.facilities);
            rules.map_err(|fault| explain("policies", index, fault))?;
        }
        let destinations = Destinations::new(&self.config);
        for (index, key) in files.setup.keys.iter().enumerate() {
            if let Err(ChangeError::Refused(_, fault)) = key.provider(&destinations) {
                return Err(explain("keys", index, fault));
            }
        }
        Ok(())
    }
}
