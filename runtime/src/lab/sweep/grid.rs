//! A sweep that also times a grid.

use super::{Sweep, SweepError, SweepReport};
use crate::grid::{GridError, Node};
use crate::{Options, Pool};

impl Sweep {
    /// Collective: [`run`](Self::run), with the whole grid as one more machine. Node 0 gets the report.
    ///
    /// Node 0 calls `alone` on its pools. For each run on the grid, every node calls `together`,
    /// whose runs have the setting's threshold, and which gives its result on node 0. The
    /// statistics of those rows are node 0's.
    ///
    /// # Errors
    ///
    /// As for `run`. A fault of the grid counts as one of the workload.
    pub fn run_on<T: PartialEq, E: From<GridError>>(
        &self,
        node: &Node,
        mut alone: impl FnMut(&Pool, &Options) -> Result<T, E>,
        mut together: impl FnMut(&Node) -> Result<Option<T>, E>,
    ) -> Result<Option<SweepReport>, SweepError<E>> {
        // Node 0 announces each threshold, and in the end none.
        let announce = |text: Option<String>| node.broadcast(0, || text).map_err(E::from);
        if node.index() != 0 {
            while let Some(text) = announce(None).map_err(SweepError::Workload)? {
                let options = Options::new().threshold(text.parse().unwrap_or_default());
                node.tuned(&options, || together(node))
                    .map_err(SweepError::Workload)?;
            }
            return Ok(None);
        }
        let pools = self.pools().map_err(SweepError::Spawn)?;
        let mut machines: Vec<_> = pools.iter().map(|pool| (1, pool.threads())).collect();
        // A grid of one is only a pool.
        machines.extend((node.count() > 1).then(|| (node.count(), node.pool().threads())));
        let report = self.measure(&machines, |at, options| match pools.get(at) {
            Some(pool) => alone(pool, options).map(Some),
            None => {
                announce(Some(options.threshold.to_string()))?;
                node.tuned(options, || together(node))
            }
        })?;
        announce(None).map_err(SweepError::Workload)?;
        Ok(Some(report))
    }
}
