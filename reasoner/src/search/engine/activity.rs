//! Orders variables by how often they took part in recent conflicts (VSIDS).

const ABSENT: u32 = u32::MAX;
const MAX_SCORE: f64 = 1e150;

#[derive(Clone, Copy)]
struct Entry {
    rank: i32,
    variable: u32,
    score: f64,
}

impl Entry {
    #[inline]
    fn beats(self, other: Entry) -> bool {
        self.rank > other.rank || self.rank == other.rank && self.score > other.score
    }
}

#[derive(Clone, Copy)]
struct Standing {
    /// Its place in the heap.
    place: u32,
    /// A variable of a higher rank comes first whatever its score.
    rank: i32,
    score: f64,
}

/// The heap holds every open variable that has a score or a rank. The others are many, and are not worth ordering.
#[derive(Clone)]
pub struct Activity {
    heap: Vec<Entry>,
    standings: Vec<Standing>,
    increment: f64,
}

impl Default for Activity {
    fn default() -> Self {
        Activity { heap: Vec::new(), standings: Vec::new(), increment: 1.0 }
    }
}

impl Activity {
    pub fn grow(&mut self, variables: usize) {
        self.standings.resize(variables, Standing { place: ABSENT, rank: 0, score: 0.0 });
    }

    pub fn best(&self) -> Option<usize> {
        self.heap.first().map(|entry| entry.variable as usize)
    }

    pub fn beats(&self, one: usize, other: usize) -> bool {
        self.entry(one).beats(self.entry(other))
    }

    #[inline]
    fn entry(&self, variable: usize) -> Entry {
        let Standing { rank, score, .. } = self.standings[variable];
        Entry { rank, variable: variable as u32, score }
    }

    #[inline]
    pub fn reopen(&mut self, variable: usize) {
        let standing = self.standings[variable];
        if standing.place == ABSENT && (standing.score > 0.0 || standing.rank != 0) {
            self.heap.push(self.entry(variable));
            self.rise(self.heap.len() - 1, self.entry(variable));
        }
    }

    pub fn pop(&mut self) {
        self.standings[self.heap[0].variable as usize].place = ABSENT;
        if let Some(last) = self.heap.pop().filter(|_| !self.heap.is_empty()) {
            self.sink(0, last);
        }
    }

    /// Adds as much to a score as `times` conflicts would.
    #[inline]
    pub fn bump(&mut self, variable: usize, times: f64) {
        self.standings[variable].score += times * self.increment;
        if self.standings[variable].place != ABSENT {
            self.rise(self.standings[variable].place as usize, self.entry(variable));
        }
    }

    pub fn set_rank(&mut self, variable: usize, rank: i32) {
        self.standings[variable].rank = rank;
        if self.standings[variable].place == ABSENT {
            return self.reopen(variable);
        }
        self.rise(self.standings[variable].place as usize, self.entry(variable));
        self.sink(self.standings[variable].place as usize, self.entry(variable));
    }

    pub fn decay(&mut self, factor: f64) {
        self.increment /= factor;
        if self.increment > MAX_SCORE {
            self.standings.iter_mut().for_each(|standing| standing.score /= MAX_SCORE);
            self.heap.iter_mut().for_each(|entry| entry.score /= MAX_SCORE);
            self.increment /= MAX_SCORE;
        }
    }

    #[inline]
    fn put(&mut self, place: usize, entry: Entry) {
        self.heap[place] = entry;
        self.standings[entry.variable as usize].place = place as u32;
    }

    fn rise(&mut self, mut place: usize, entry: Entry) {
        while place > 0 && entry.beats(self.heap[(place - 1) / 2]) {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        self.put(place, entry);
    }

    fn sink(&mut self, mut place: usize, entry: Entry) {
        while let Some(&left) = self.heap.get(2 * place + 1) {
            let child =
                2 * place + 1 + usize::from(self.heap.get(2 * place + 2).is_some_and(|right| right.beats(left)));
            if !self.heap[child].beats(entry) {
                break;
            }
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, entry);
    }
}
