//! What is the same for every invocation of one draw or dispatch.

use std::collections::VecDeque;
use std::sync::Arc;

use super::cache::Shader;
use super::hook::SharedHook;
use super::preamble;
use super::resources::Resources;
use crate::bindings::{Bindings, PUSH_CONSTANT_BYTES};
use crate::bus::Bus;

/// A binder keeps at most this many environments for reuse.
const POOL: usize = 1 << 12;

/// A shader with its descriptors resolved and its preamble run. It reads no record again, so it
/// may outlive its command.
pub struct Environment {
    shader: Arc<Shader>,
    pub(super) resources: Arc<Resources>,
    pub(super) uniforms: Vec<u32>,
    pub(super) push_constants: [u8; PUSH_CONSTANT_BYTES],
    /// Instructions that one invocation may run.
    pub(super) watchdog: u64,
    /// An environment with a hook serves one draw only, so no other draw's invocations join its waves.
    pub(super) hook: Option<SharedHook>,
}

impl Environment {
    pub fn shader(&self) -> &Arc<Shader> {
        &self.shader
    }

    fn new(shader: Arc<Shader>) -> Self {
        let (resources, uniforms) = Default::default();
        Self {
            shader,
            resources,
            uniforms,
            push_constants: [0; PUSH_CONSTANT_BYTES],
            watchdog: 0,
            hook: None,
        }
    }
}

/// Makes the environments of one stage of one bind point, reusing what it can.
#[derive(Default)]
pub struct Binder {
    /// From the oldest to the latest.
    pool: VecDeque<Arc<Environment>>,
    /// The memory's epoch and the version of the sets, when the latest was made.
    versions: (u64, u64),
}

impl Binder {
    /// Notes on the bus all that the shader may access.
    pub fn bind(
        &mut self,
        bus: &mut Bus<'_>,
        shader: &Arc<Shader>,
        bindings: &Bindings,
        watchdog: u64,
    ) -> Arc<Environment> {
        let versions = (bus.memory().epoch(), bindings.sets_version);
        let unchanged = std::mem::replace(&mut self.versions, versions) == versions;
        let latest = self.pool.back().filter(|latest| unchanged && Arc::ptr_eq(&latest.shader, shader));
        let reads_push_constants = shader.executable.traits.reads_push_constants;
        if let Some(latest) = latest {
            latest.resources.trace.iter().for_each(|&access| bus.note(access));
            let is_hooked = bus.hook.is_some() || latest.hook.is_some();
            if shader.program().preamble.is_empty() && !reads_push_constants && !is_hooked {
                return latest.clone();
            }
        }
        let resources = latest.map(|latest| latest.resources.clone());

        let mut shared = self.unused(shader);
        let environment = Arc::get_mut(&mut shared).expect("nobody else has it");
        match (resources, Arc::get_mut(&mut environment.resources)) {
            (Some(resources), _) => environment.resources = resources,
            (None, Some(own)) => own.resolve(bus, shader, bindings),
            (None, None) => {
                let mut fresh = Resources::default();
                fresh.resolve(bus, shader, bindings);
                environment.resources = Arc::new(fresh);
            }
        }
        if reads_push_constants {
            environment.push_constants = bindings.push_constants;
        }
        environment.watchdog = watchdog;
        environment.hook.clone_from(&bus.hook);
        let Environment { resources, push_constants, uniforms, .. } = environment;
        preamble::run(shader.program(), resources, push_constants, uniforms);
        self.pool.push_back(shared.clone());
        shared
    }

    /// An environment of `shader` that nobody holds. Commands finish in order, so only the oldest
    /// is worth trying.
    fn unused(&mut self, shader: &Arc<Shader>) -> Arc<Environment> {
        let is_full = self.pool.len() >= POOL;
        if let Some(mut oldest) = self.pool.pop_front_if(|oldest| is_full || Arc::strong_count(oldest) == 1)
            && let Some(environment) = Arc::get_mut(&mut oldest)
        {
            if !Arc::ptr_eq(&environment.shader, shader) {
                environment.shader = shader.clone();
            }
            return oldest;
        }
        Arc::new(Environment::new(shader.clone()))
    }
}
