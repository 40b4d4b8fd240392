//! Orders variables by when they last took part in a conflict (move to front).

const END: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Link {
    older: u32,
    newer: u32,
    stamp: u64,
}

/// Every variable that is newer than `cursor` has a value.
#[derive(Clone, Default)]
pub struct Recency {
    links: Vec<Link>,
    newest: u32,
    cursor: u32,
    cursor_stamp: u64,
    clock: u64,
}

impl Recency {
    /// Of the variables that are added together, those with the highest key are tried first.
    pub fn grow(&mut self, variables: usize, key: impl Fn(usize) -> u64) {
        let mut new: Vec<(u64, u32)> = (self.links.len()..variables).map(|own| (key(own), own as u32)).collect();
        new.sort_unstable();
        self.newest = if self.links.is_empty() { END } else { self.newest };
        self.links.resize(variables, Link { older: END, newer: END, stamp: 0 });
        for (_, variable) in new {
            self.push(variable);
            self.reopen(variable as usize);
        }
    }

    #[inline]
    fn push(&mut self, variable: u32) {
        self.clock += 1;
        self.links[variable as usize] = Link { older: self.newest, newer: END, stamp: self.clock };
        if self.newest != END {
            self.links[self.newest as usize].newer = variable;
        }
        self.newest = variable;
    }

    #[inline]
    pub fn stamp(&self, variable: usize) -> u64 {
        self.links[variable].stamp
    }

    #[inline]
    pub fn reopen(&mut self, variable: usize) {
        if self.links[variable].stamp > self.cursor_stamp {
            (self.cursor, self.cursor_stamp) = (variable as u32, self.links[variable].stamp);
        }
    }

    /// For a variable that has a value.
    #[inline]
    pub fn bump(&mut self, variable: usize) {
        let Link { older, newer, .. } = self.links[variable];
        if newer == END {
            return;
        }
        self.links[newer as usize].older = older;
        if older != END {
            self.links[older as usize].newer = newer;
        }
        if self.cursor == variable as u32 {
            (self.cursor, self.cursor_stamp) = (newer, self.links[newer as usize].stamp);
        }
        self.push(variable as u32);
    }

    #[inline]
    pub fn best(&mut self, is_open: impl Fn(usize) -> bool) -> Option<usize> {
        let mut variable = self.cursor as usize;
        while !is_open(variable) && self.links[variable].older != END {
            variable = self.links[variable].older as usize;
        }
        (self.cursor, self.cursor_stamp) = (variable as u32, self.links[variable].stamp);
        is_open(variable).then_some(variable)
    }
}
