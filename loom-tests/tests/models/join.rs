//! The second half of a join, taken back or stolen.

use modelled::{Cancelled, Context};

use crate::cancellation::until_cancelled;
use crate::support::{Plain, model, pool};

#[test]
fn nested_joins_run_each_half_once() {
    model(|| {
        let runs = <[Plain; 3]>::default();
        let inner = |cx: &Context<'_>| cx.join(|_| runs[0].bump(), |_| runs[1].bump());
        let pool = pool(2);
        let joined = pool.run(|cx| Ok::<_, Cancelled>(cx.join(inner, |_| runs[2].bump())));
        assert!(joined.is_ok());
        assert_eq!(runs.each_ref().map(Plain::get), [1, 1, 1]);
    });
}

#[test]
fn failed_first_half_stops_the_second() {
    model(|| {
        let fail = |_: &Context<'_>| Err::<(), _>(Cancelled::Token);
        let joined = pool(2).run(|cx| cx.try_join(fail, until_cancelled));
        assert_eq!(joined, Err(Cancelled::Token));
    });
}
