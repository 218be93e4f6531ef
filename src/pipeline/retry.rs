//! Tries again after a failure, for as long as the policy, the budget and the deadline allow.

use std::sync::Arc;

use super::call::keep_latest;
use super::hooks::Question;
use super::notice::{EventKind, Notice};
use super::{Call, body, hedge};
use crate::error::Error;
use crate::platform::Task;
use crate::policy::retry::History;
use crate::request::Request;
use crate::response::Outcome;

pub fn run<'a>(call: &'a Call, request: &'a Arc<Request>) -> Task<'a, Outcome> {
    Box::pin(async {
        let policy = &call.settings.retry;
        let (mut history, mut previous) = (History::default(), None);
        call.state().shelf(request.origin()).budget.note_call(call.now());
        loop {
            let mut outcome = hedge::run(call, request).await;
            let mut failure = match &mut outcome {
                // What the service said is worth more to the caller than our refusal to ask again.
                Err(error) if error.is_refusal() => return previous.unwrap_or(outcome),
                Err(error) if error.is_transient() && !error.is_deadline() => error.clone(),
                Ok(response)
                    if response.head.status >= 400 || policy.retries_status(response.head.status) =>
                {
                    body::status_only(call, response)
                }
                _ => return outcome,
            };
            let mut wanted = policy.would_retry(request, &failure);
            if !(wanted || policy.has_filter)
                || !request.is_replayable()
                || !policy.has_room(&failure, &history)
            {
                return outcome;
            }
            if let Ok(response) = &mut outcome {
                failure = body::status_error(call, response).await;
            }
            failure = call.complete(failure);
            if policy.has_filter {
                wanted = call.ask(Question::ShouldRetry(&failure)).await?.flag().unwrap_or(wanted);
            }
            let delay =
                policy.next_delay(&failure, &history, call.deadline - call.now(), call.platform().random());
            let Some(delay) = delay.filter(|_| wanted && pay(call, request)) else { return outcome };

            history.note(&failure, delay);
            previous = Some(closed(outcome, &failure));
            let status = failure.details().status;
            call.tell(Notice { time: delay, status, error: Some(&failure), ..Notice::of(EventKind::Retry) });
            keep_latest(&mut call.progress().retry_errors, failure);
            call.sleep(delay).await;
        }
    })
}

/// Takes one further attempt out of the origin's budget, if it has one left.
pub fn pay(call: &Call, request: &Request) -> bool {
    let Some(policy) = &call.settings.retry.budget else { return true };
    call.state().shelf(request.origin()).budget.try_spend(policy, call.now())
}

/// The outcome in a form that holds no connection open.
fn closed(outcome: Outcome, failure: &Error) -> Outcome {
    match outcome {
        Ok(response) if !response.is_whole() => Err(failure.clone()),
        outcome => outcome,
    }
}
