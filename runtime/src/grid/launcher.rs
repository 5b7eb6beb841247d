//! What the environment says of how this process was started.

/// The variables with a rank and with the number of ranks, of Open MPI, PMIx, MPICH and Slurm.
const VARIABLES: [(&str, &str); 4] = [
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMIX_RANK", "SLURM_STEP_NUM_TASKS"),
    ("PMI_RANK", "PMI_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
];

/// A launcher's variables stay set in every shell and program under it, so they may be stale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Launched {
    /// By no launcher, or as its only task.
    Alone,
    /// As rank 0, of a job that may have no other.
    First,
    /// As one of a job's ranks, for certain.
    InJob,
}

pub(super) fn launched(variable: impl Fn(&str) -> Option<String>) -> Launched {
    let number = |name| variable(name)?.parse::<usize>().ok();
    let known = VARIABLES
        .iter()
        .enumerate()
        .find_map(|(index, (rank, size))| Some((index, number(rank)?, number(size))));
    match known {
        Some((0, ..) | (_, 1.., _) | (_, _, Some(2..))) => Launched::InJob,
        // A batch script has Slurm's rank 0, and no step.
        None | Some((_, _, Some(_)) | (3, ..)) => Launched::Alone,
        Some(_) => Launched::First,
    }
}

#[cfg(test)]
mod tests {
    use super::{Launched, launched};

    #[test]
    fn only_a_second_rank_rules_out_local_nodes() {
        for (environment, expected) in [
            ("", Launched::Alone),
            ("SLURM_PROCID=0 SLURM_NTASKS=8", Launched::Alone),
            ("PMI_RANK=0 PMI_SIZE=1", Launched::Alone),
            ("PMI_RANK=0", Launched::First),
            ("PMI_RANK=0 PMI_SIZE=2", Launched::InJob),
            ("PMIX_RANK=3", Launched::InJob),
            ("SLURM_PROCID=1", Launched::InJob),
            ("SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4", Launched::InJob),
            ("OMPI_COMM_WORLD_RANK=0 SLURM_PROCID=0", Launched::InJob),
        ] {
            let variable = |name: &str| {
                let mut pairs = environment
                    .split(' ')
                    .filter_map(|pair| pair.split_once('='));
                pairs
                    .find(|(key, _)| *key == name)
                    .map(|(_, value)| value.to_owned())
            };
            assert_eq!(launched(variable), expected, "{environment}");
        }
    }
}
