//! Finding and choosing adapters.

use crate::error::{Error, Result, refuse};
use std::sync::OnceLock;
use wgpu::DeviceType;

/// What to do on a machine with no adapter.
pub const NO_ADAPTER: &str = "no GPU adapter was found. Install your card's Vulkan, Metal or DX12 driver, \
    or a software one (Debian and Ubuntu: apt-get install mesa-vulkan-drivers), or use --backend cpu";

pub struct Adapter {
    pub(super) inner: wgpu::Adapter,
    info: wgpu::AdapterInfo,
}

impl Adapter {
    /// Every adapter, the most promising first.
    pub fn all() -> &'static [Self] {
        static ALL: OnceLock<Vec<Adapter>> = OnceLock::new();
        ALL.get_or_init(|| {
            let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
            // Fail an allocation that the driver would otherwise page out over the bus.
            descriptor.memory_budget_thresholds.for_resource_creation = Some(98);
            let backends = descriptor.backends;
            let found = pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends));
            let mut all: Vec<_> =
                (found.into_iter()).map(|inner| Self { info: inner.get_info(), inner }).collect();
            all.sort_by_key(Self::preference);
            all
        })
    }

    /// Lowest for the best kind of device. DX12 comes last, as it may fall back to an old compiler.
    fn preference(&self) -> (u8, bool) {
        let kind = match self.info.device_type {
            DeviceType::DiscreteGpu => 0,
            DeviceType::IntegratedGpu => 1,
            DeviceType::VirtualGpu => 2,
            DeviceType::Other => 3,
            DeviceType::Cpu => 4,
        };
        (kind, self.info.backend == wgpu::Backend::Dx12)
    }

    /// Deals the best of `candidates` out to the ranks of a host, by their `place` on it.
    fn deal(mut candidates: Vec<&'static Self>, place: usize) -> Option<&'static Self> {
        let best = candidates.first()?.preference();
        candidates.retain(|adapter| adapter.preference() == best);
        Some(candidates[place % candidates.len()])
    }

    pub fn best(place: usize) -> Result<&'static Self> {
        Self::deal(Self::all().iter().collect(), place).ok_or(Error::Device(NO_ADAPTER.into()))
    }

    /// The adapter with the index `wanted`, or with that in its name.
    pub fn named(wanted: &str, place: usize) -> Result<&'static Self> {
        let all = Self::all();
        if all.is_empty() {
            return Err(Error::Device(NO_ADAPTER.into()));
        }
        if let Some(adapter) = wanted.parse().ok().and_then(|index: usize| all.get(index)) {
            return Ok(adapter);
        }
        // "4090" is part of a name, but "1" is an index.
        let is_index = wanted.len() < 3 && wanted.parse::<usize>().is_ok();
        let matches = |adapter: &&Self| {
            !is_index && adapter.to_string().to_lowercase().contains(&wanted.to_lowercase())
        };
        let Some(adapter) = Self::deal(all.iter().filter(matches).collect(), place) else {
            let list: Vec<_> =
                all.iter().enumerate().map(|(index, adapter)| format!("{index}: {adapter}")).collect();
            refuse!(
                "--device {wanted} matches no adapter. Give an index or part of a name from:\n  {}",
                list.join("\n  ")
            );
        };
        Ok(adapter)
    }

    pub fn is_software(&self) -> bool {
        self.info.device_type == DeviceType::Cpu
    }

    pub fn has_own_memory(&self) -> bool {
        self.info.device_type == DeviceType::DiscreteGpu
    }

    pub fn driver(&self) -> String {
        format!("{} {}", self.info.driver, self.info.driver_info).trim().to_owned()
    }

    /// The most bytes that one buffer of the lattice can have.
    pub fn largest_binding(&self) -> u64 {
        let limits = self.inner.limits();
        limits.max_buffer_size.min(limits.max_storage_buffer_binding_size)
    }
}

impl std::fmt::Display for Adapter {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kind = match self.info.device_type {
            DeviceType::DiscreteGpu => "discrete GPU",
            DeviceType::IntegratedGpu => "integrated GPU",
            DeviceType::VirtualGpu => "virtual GPU",
            DeviceType::Other => "GPU",
            DeviceType::Cpu => "software adapter",
        };
        write!(formatter, "{} [{kind}, {:?}]", self.info.name, self.info.backend)
    }
}
