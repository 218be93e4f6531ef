//! The outermost stage: the deadline on the way in; the fallback, the status check and decoding on
//! the way out; and the events at both ends.

use std::sync::Arc;

use super::hooks::Question;
use super::notice::{EventKind, Notice};
use super::{Call, body, stats};
use crate::error::ErrorKind;
use crate::platform::{Millis, NEVER, Task};
use crate::policy::counts::Counts;
use crate::response::{Outcome, Response};

pub fn around<'a>(call: &'a Arc<Call>, inner: Task<'a, Outcome>) -> Task<'a, Outcome> {
    Box::pin(async {
        call.tell(Notice::of(EventKind::Request));
        let mut ending = Ending { call, done: false };
        let outcome = match &call.problem {
            Some(problem) => Err(problem.clone()),
            None => settle(call, inner).await,
        };
        let outcome = outcome.map_err(|error| call.complete(error));
        ending.report(Some(&outcome));
        outcome
    })
}

async fn settle(call: &Call, inner: Task<'_, Outcome>) -> Outcome {
    // The stages mind the deadline themselves. This is for a hook that outlasts it.
    let response = match check(call, call.in_time(inner), call.deadline).await {
        Err(error)
            if call.settings.has_fallback && !matches!(error.kind(), ErrorKind::Config | ErrorKind::Hook) =>
        {
            call.count(stats::FALLBACKS);
            check(call, super::response_to(call, Question::Fallback(&call.complete(error))), NEVER).await?
        }
        outcome => outcome?,
    };
    if call.wants_body {
        return decode(call, response).await;
    }
    Ok(response)
}

/// Has the host decode a body that is whole.
pub fn decode(call: &Call, response: Box<Response>) -> Task<'_, Outcome> {
    Box::pin(async move {
        let mut decoding = call.ask(Question::Decode(&response, &call.settings.parse_as));
        // A fallback may be answering for a deadline that has passed.
        if call.now() < call.deadline {
            decoding = call.in_time(decoding);
        }
        decoding.await.map_err(|error| response.blame(error))?;
        Ok(response)
    })
}

/// Turns a status outside the range into an error, and reads a body that is wanted.
fn check<'a>(call: &'a Call, work: Task<'a, Outcome>, deadline: Millis) -> Task<'a, Outcome> {
    Box::pin(async move {
        let mut response = work.await?;
        if !call.accepts(response.head.status) {
            return Err(body::status_error(call, &mut response).await);
        }
        if call.wants_body && !response.is_within(call.settings.max_response_bytes) {
            body::read(call, &mut response, deadline).await?;
        }
        Ok(response)
    })
}

/// Reports the end of a call once, also when it is dropped.
struct Ending<'a> {
    call: &'a Call,
    done: bool,
}

impl Ending<'_> {
    fn report(&mut self, outcome: Option<&Outcome>) {
        if std::mem::replace(&mut self.done, true) {
            return;
        }
        let call = self.call;
        let mut notice = Notice { word: call.progress().cache.as_str(), ..Notice::of(EventKind::End) };
        match outcome {
            Some(Ok(response)) => notice.status = response.head.status,
            Some(Err(error)) => {
                (notice.status, notice.error) = (error.details().status, Some(error));
                call.count(stats::errors(error.kind()));
                call.tell(Notice { kind: EventKind::Error, word: "", ..notice });
            }
            None => notice.aborted = true,
        }
        call.count(if notice.aborted { stats::ABORTED } else { Counts::latency(call.now() - call.started) });
        call.tell(notice);
    }
}

impl Drop for Ending<'_> {
    fn drop(&mut self) {
        self.report(None);
    }
}
