//! Sends one attempt: `beforeSend`, the wait for headers, and the body if the caller wants it.

use std::sync::Arc;

use super::cache::body_hash;
use super::hooks::Question;
use super::notice::{EventKind, Notice};
use super::{Call, body, redirect};
use crate::cache::key;
use crate::platform::{NEVER, Task};
use crate::request::Request;
use crate::response::Outcome;

pub fn run<'a>(call: &'a Call, request: &'a Arc<Request>) -> Task<'a, Outcome> {
    Box::pin(async {
        let (started, attempt) = (call.now(), call.begin_attempt());
        let report = |kind, status, error: Option<&_>| {
            call.tell(Notice { attempt, time: call.now() - started, status, error, ..Notice::of(kind) });
        };
        let outcome: Outcome = async {
            let mut response = exchange(call, request, attempt).await?;
            response.delay = call.now() - started;
            report(EventKind::Response, response.head.status, None);
            if call.wants_body && call.accepts(response.head.status) {
                body::read(call, &mut response, call.deadline).await?;
                return Ok(response);
            }
            let complete_by = call.now() + call.settings.completion_timeout;
            if complete_by.min(call.deadline) < NEVER {
                let error =
                    if complete_by < call.deadline { body::incomplete(call) } else { call.out_of_time() };
                response.expiry = Some((complete_by.min(call.deadline), call.complete(error)));
            }
            Ok(response)
        }
        .await;
        if let Err(error) = &outcome {
            report(EventKind::Failure, 0, Some(error));
        }
        outcome
    })
}

async fn exchange(call: &Call, request: &Arc<Request>, attempt: u32) -> Outcome {
    let mut changed = None;
    if call.settings.has_before_send {
        changed = call.ask(Question::BeforeSend(request, attempt)).await?.request;
    }
    let sent = changed.as_ref().unwrap_or(request);
    let mut response = call
        .timed(
            if sent.body.is_some() {
                "the upload and its response did not finish"
            } else {
                "no response arrived"
            },
            redirect::run(call, sent, attempt),
        )
        .await?;
    if let Some(sent) = changed.filter(|sent| sent.shared) {
        // Whatever a hook changed of what the key holds may be a credential that the key missed.
        let vary = response.head.headers.text("vary");
        let seen = |request: &Request| {
            let key = key::Key { url: request.url.clone(), selector: key::selector(request, &call.settings) };
            crate::text::cat!(&request.method, &request.credentials, &key.variant(vary, &request.headers))
        };
        response.private |= seen(&sent) != seen(request)
            || !sent.is_replayable()
            || body_hash(call, &sent).await? != body_hash(call, request).await?;
    }
    Ok(response)
}
