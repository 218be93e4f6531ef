//! Starts further attempts beside a slow one. The first good answer wins, and dropping the others
//! aborts them before a breaker can count them.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;

use super::notice::{EventKind, Notice};
use super::{Call, attempt, retry};
use crate::platform::{NEVER, Task};
use crate::request::Request;
use crate::response::Outcome;
use crate::text::cat;

pub fn run<'a>(call: &'a Call, request: &'a Arc<Request>) -> Task<'a, Outcome> {
    let (settings, first) = (&call.settings, attempt::run(call, request));
    let may_repeat = |_: &_| request.is_replayable() && settings.retry.is_idempotent(request);
    let Some(policy) = settings.hedge.as_ref().filter(may_repeat) else { return first };

    let endpoint = cat!(request.origin(), "\n", &request.method, " ", &settings.endpoint);
    let delay = policy.delay(&call.state().shelf(&endpoint).latencies).unwrap_or(NEVER);
    let (started, mut timer, mut left) = (call.now(), call.sleep(delay), policy.limit);
    let (mut attempts, mut failure) = (vec![Some(first)], None);

    Box::pin(poll_fn(move |context| {
        loop {
            for slot in &mut attempts {
                let Some(Poll::Ready(outcome)) = slot.as_mut().map(|attempt| attempt.as_mut().poll(context))
                else {
                    continue;
                };
                *slot = None;
                match &outcome {
                    Ok(response)
                        if response.head.status < 500
                            && !settings.retry.retries_status(response.head.status) =>
                    {
                        call.state().shelf(&endpoint).latencies.note(call.now() - started);
                        return Poll::Ready(outcome);
                    }
                    Err(error) if !error.is_transient() && !error.is_refusal() => {
                        return Poll::Ready(outcome);
                    }
                    _ if failure.as_ref().is_none_or(|kept| worth(&outcome) >= worth(kept)) => {
                        failure = Some(outcome)
                    }
                    _ => {}
                }
            }
            if let Some(failure) = failure.take_if(|_| attempts.iter().all(Option::is_none)) {
                return Poll::Ready(failure);
            }
            if left == 0 || timer.as_mut().poll(context).is_pending() {
                return Poll::Pending;
            }
            (left, timer) = (left - 1, call.sleep(delay));
            // A hedge that had to queue would add load and save no time.
            if attempt::is_clear(call, request.origin()) && retry::pay(call, request) {
                call.tell(Notice { time: delay, ..Notice::of(EventKind::Hedge) });
                attempts.push(Some(attempt::run(call, request)));
            }
        }
    }))
}

/// If all attempts fail, the caller gets the failure that says most.
fn worth(failure: &Outcome) -> u8 {
    match failure {
        Ok(_) => 2,
        Err(error) => u8::from(!error.is_refusal()),
    }
}
