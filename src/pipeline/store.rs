//! The second tier. Whatever goes wrong here is a miss and an event.
//!
//! A store can only get and set, so invalidation works by marks: random values under one key for
//! each URL, and in one list for prefixes. A record holds the marks that stood before its request
//! went out, its *stamp*, and counts only while they still stand.

use std::sync::Arc;

use super::Call;
use super::exchange::Exchange;
use super::hooks::Question;
use super::wait::Limit;
use crate::cache::CacheMode;
use crate::cache::entry::{Entry, Usable};
use crate::cache::record::{LONGEST_TEXT, Record};
use crate::error::{Error, ErrorKind, Result};
use crate::platform::{Blob, Millis, NEVER, Task};
use crate::text::{self, Pieces, cat, int};

/// How long a record counts. A mark lasts twice as long, so it outlives all that it voids.
const DAY: Millis = 86_400_000.0;
/// The list of prefixes is replaced by one mark for everything when it grows past this.
const PREFIXES: usize = 32;
/// A stamp that no marks make, for a record that only takes the place of another.
const VOID: &str = "void";

/// Checks what was found in memory against the store, and looks there for something better.
pub fn consult(exchange: &mut Exchange) -> Task<'_, ()> {
    Box::pin(async {
        let call = exchange.call.clone();
        let (policy, wall) = (&call.settings.cache, call.wall());
        let found = exchange.found.as_ref();
        let is_fresh =
            found.is_some_and(|held| held.entry.usable(&exchange.request, policy, wall) == Usable::Fresh);
        if is_fresh && found.is_some_and(|held| call.now() - held.checked < policy.store_lag) {
            return;
        }
        guarded(&call, call.deadline, Box::pin(look(exchange, is_fresh))).await;
        if policy.mode != CacheMode::Reload {
            if let Some(held) = call.state().memory.get(&exchange.key, &exchange.request.headers) {
                held.checked = call.now();
            }
            exchange.recall();
        }
    })
}

async fn look(exchange: &mut Exchange, mut is_fresh: bool) -> Result<()> {
    let call = exchange.call.clone();
    exchange.stamp = Some(stamp(&call, &exchange.key.url).await?);
    // A mark may have come and gone since a check that is older than a day.
    if exchange
        .found
        .take_if(|held| held.stamp != exchange.stamp || call.now() - held.checked > DAY)
        .is_some()
    {
        exchange.forget();
        is_fresh = false;
    }
    if is_fresh || call.settings.cache.mode == CacheMode::Reload {
        return Ok(());
    }
    // The latest variant stands under the key with no `Vary`, and tells where the others are.
    let mut vary = String::new();
    loop {
        let Some(sealed) =
            get(&call, "entry", &exchange.key.variant(&vary, &exchange.request.headers)).await?
        else {
            break;
        };
        let (mut record, content, checksum) = Record::open(&sealed, call.platform()).ok_or_else(corrupt)?;
        if call.platform().digest(&content).await? != checksum {
            return Err(corrupt());
        }
        let entry = &mut record.entry;
        let was_first = std::mem::replace(&mut vary, cat!(entry.head.headers.text("vary"))).is_empty();
        if hash(&call, &exchange.key.variant(&vary, &exchange.request.headers)).await? == record.variant {
            let is_newer = exchange.found.as_ref().is_none_or(|held| held.entry.received < entry.received);
            if is_newer && exchange.stamp == Some(record.stamp) && call.wall() - entry.received < DAY {
                if !entry.head.redirected {
                    entry.head.url = exchange.request.url.clone();
                }
                exchange.remember(&Arc::new(record.entry));
            }
            break;
        }
        if !was_first || vary.is_empty() {
            break;
        }
    }
    Ok(())
}

pub fn write<'a>(exchange: &'a Exchange, entry: &'a Entry, stamp: Option<&'a str>) -> Task<'a, ()> {
    let Exchange { call, key, request, .. } = exchange;
    let work = async move {
        let Some(stamp) = stamp.map(|stamp| cat!(stamp)) else { return Ok(()) };
        let mut vary = entry.head.headers.text("vary");
        let variant = hash(call, &key.variant(vary, &request.headers)).await?;
        let mut record = Record { variant, stamp, entry: entry.clone() };
        let head = &mut record.entry.head;
        head.url = if head.redirected { call.settings.secrets.redact_url(&head.url) } else { String::new() };
        let content = record.content(call.platform());
        let sealed = Record::seal(&content, &call.platform().digest(&content).await?, call.platform());
        loop {
            set(call, "entry", &key.variant(vary, &request.headers), &sealed, DAY).await?;
            if std::mem::take(&mut vary).is_empty() {
                return Ok(());
            }
        }
    };
    guarded(call, NEVER, Box::pin(work))
}

/// Empties the record that was found. A reload looks for none, so it voids all of its URL's.
pub async fn withdraw(exchange: &Exchange) {
    match &exchange.found {
        Some(held) => write(exchange, &held.entry.emptied(), Some(VOID)).await,
        None => mark(&exchange.call, &cat!(&exchange.key.url, "\n")).await,
    }
}

/// Voids the records under `prefix`. One that ends in a line break names a whole URL.
pub fn mark<'a>(call: &'a Call, prefix: &'a str) -> Task<'a, ()> {
    let work = async move {
        let (mut kind, mut name, mut marks) = ("mark", prefix, call.unique());
        if !prefix.ends_with('\n') {
            let list = if prefix.is_empty() { String::new() } else { get_text(call, "prefixes", "").await? };
            let others = text::members(&list, b'\n');
            let prefix = if others.len() < PREFIXES { prefix } else { "" };
            let start = cat!(&int(prefix.len() as f64), " ", &hash(call, prefix).await?, " ");
            (kind, name, marks) = ("prefixes", "", cat!(&start, &marks, "\n"));
            for other in others {
                if !prefix.is_empty() && !other.starts_with(&start) {
                    text::append(&mut marks, &[other, "\n"]);
                }
            }
        }
        set(call, kind, name, &call.platform().join(&cat!(&marks, "\0"), None), 2.0 * DAY).await
    };
    guarded(call, call.deadline, Box::pin(work))
}

/// The marks that stand over `url`.
async fn stamp(call: &Call, url: &str) -> Result<String> {
    let mut stamp = get_text(call, "mark", &cat!(url, "\n")).await?;
    let list = get_text(call, "prefixes", "").await?;
    for line in text::members(&list, b'\n') {
        let mut line = Pieces(line);
        let length = text::digits(line.until(b' ')).ok_or_else(corrupt)? as usize;
        if length <= url.len() && hash(call, text::before(url, length)).await? == line.until(b' ') {
            text::append(&mut stamp, &[" ", line.0]);
        }
    }
    Ok(text::replace(&stamp, "\n", ""))
}

/// The store gets at most half of the time until `deadline`, so that the call can do without it.
fn guarded<'a>(call: &'a Call, deadline: Millis, work: Task<'a, Result<()>>) -> Task<'a, ()> {
    Box::pin(async move {
        let limit = call.settings.cache.store_timeout.min((deadline - call.now()) / 2.0);
        let limit = Limit::timeout(call.now(), limit, "the store did not answer", "cache.storeTimeout");
        if let Err(error) = limit.on(call.platform(), work).await {
            call.tell_cache("error", Some(&error));
        }
    })
}

fn corrupt() -> Error {
    Error::new(ErrorKind::Parse, &["the store gave a value that is damaged, or of an unknown format"])
}

fn hash(call: &Call, text: &str) -> Task<'static, Result<String>> {
    call.platform().digest(&call.platform().join(text, None))
}

fn get<'a>(call: &'a Call, kind: &'a str, name: &'a str) -> Task<'a, Result<Option<Blob>>> {
    Box::pin(async move {
        let key = cat!("errand-fetch:", kind, ":", &hash(call, name).await?);
        Ok(call.hooks().ask(Question::StoreGet(&key)).await?.blob)
    })
}

fn get_text<'a>(call: &'a Call, kind: &'a str, name: &'a str) -> Task<'a, Result<String>> {
    Box::pin(async move {
        let Some(blob) = get(call, kind, name).await? else { return Ok(String::new()) };
        call.platform().leading_text(&blob, LONGEST_TEXT).ok_or_else(corrupt)
    })
}

fn set<'a>(
    call: &'a Call,
    kind: &'a str,
    name: &'a str,
    value: &'a Blob,
    ttl: Millis,
) -> Task<'a, Result<()>> {
    Box::pin(async move {
        let key = cat!("errand-fetch:", kind, ":", &hash(call, name).await?);
        call.hooks().ask(Question::StoreSet(&key, value, ttl)).await.map(drop)
    })
}
