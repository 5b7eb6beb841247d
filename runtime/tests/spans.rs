//! A user's events nest under the task tree, on any thread.
//!
//! A subscriber changes what the whole process traces, so this test has a binary of its own.

use std::sync::{Arc, Barrier, Mutex};

use samara_runtime::{Context, Pool};
use tracing::level_filters::LevelFilter;
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{self, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

/// Collects the names of the spans around each of this file's events.
#[derive(Clone, Default)]
struct Paths(Arc<Mutex<Vec<String>>>);

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Paths {
    fn on_event(&self, event: &Event<'_>, cx: layer::Context<'_, S>) {
        if event.metadata().target() == module_path!() {
            let spans = cx.event_scope(event).unwrap().from_root();
            let names: Vec<_> = spans.map(|span| span.name()).collect();
            self.0.lock().unwrap().push(names.join("/"));
        }
    }
}

fn paths_on_two_threads(level: LevelFilter) -> Vec<String> {
    let (paths, both) = (Paths::default(), Barrier::new(2));
    let subscriber = tracing_subscriber::registry()
        .with(paths.clone())
        .with(level);
    let _default = tracing::subscriber::set_default(subscriber);
    let meet = |_, _: &Context<'_>| {
        both.wait();
        tracing::info!("here");
        Ok(true)
    };
    let _request = tracing::info_span!("request").entered();
    let pool = Pool::builder().threads(2).build().unwrap();
    let met = pool.run(|cx| cx.phase("meeting", || cx.all(0..2, meet)));
    assert_eq!(met, Ok(true));
    paths.0.lock().unwrap().clone()
}

#[test]
fn events_nest_across_threads() {
    let paths = paths_on_two_threads;
    assert_eq!(paths(LevelFilter::TRACE), ["request/phase/task/task"; 2]);
    assert_eq!(paths(LevelFilter::DEBUG), ["request/phase"; 2]);
    assert_eq!(paths(LevelFilter::INFO), ["request"; 2]);
}
