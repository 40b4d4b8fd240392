//! The entries of a damaged log, as nearly as they can be told.
//!
//! Every version of every leaf that can be read is applied in the order of writing, each with its changes. Where the last
//! version of a leaf is lost, the earlier ones still give most of what it held.

use std::collections::HashMap;

use super::log::Log;
use super::message::{Body, Message, Node};
use super::{Entries, Leaf};

pub fn entries(log: &Log) -> Entries {
    let mut messages: Vec<&Message> = log.messages().collect();
    messages.sort_by_key(|message| message.position);
    let mut versions: Vec<(&Node, Vec<&Message>)> = Vec::new();
    let mut latest: HashMap<u64, usize> = HashMap::new();
    for message in messages {
        match &message.body {
            Body::Node(node) if node.first_child.is_none() => {
                latest.insert(message.page, versions.len());
                versions.push((node, Vec::new()));
            }
            Body::Node(_) | Body::Freed => _ = latest.remove(&message.page),
            Body::Set(..) | Body::Remove(_) => {
                latest.get(&message.page).into_iter().for_each(|&version| versions[version].1.push(message));
            }
            _ => {}
        }
    }
    let mut entries = Entries::new();
    for (node, changes) in versions {
        let leaf = Leaf { node, changes: &changes };
        let covered = entries.range(node.low.clone()..).map(|(key, _)| key).take_while(|key| leaf.covers(key));
        covered.cloned().collect::<Vec<_>>().iter().for_each(|key| _ = entries.remove(key));
        entries.extend(leaf.entries());
    }
    entries
}
