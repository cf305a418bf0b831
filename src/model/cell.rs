//! The form that every data type is reduced to: one cell for each element.
//!
//! An update changes one cell, so updates of different elements commute. A query checks one cell,
//! or all of them. A register or a counter is a single cell.

/// A number in an effect or a check. The alignment of an `i128` would make every operation half as large again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(Rust, packed(4))]
pub(crate) struct Number(i128);

impl Number {
    pub const ZERO: Number = Number(0);

    pub const fn new(number: i128) -> Number {
        Number(number)
    }

    pub const fn get(self) -> i128 {
        self.0
    }
}

/// The state of one element, packed as `content << 2 | tag`.
///
/// The content is a priority or a count, the number of an interned value, or the number of a
/// custom state. Members of a set hold 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(Rust, packed(4))]
pub(crate) struct Cell(i128);

impl Cell {
    /// Numbers are refused from this magnitude on, so that no sum of 2^32 of them overflows.
    pub const NUMBER_LIMIT: i128 = 1 << 92;
    pub const ABSENT: Cell = Cell(0);

    const PRESENT: i128 = 1;
    const PROVISIONAL: i128 = 2;
    const UNWRITTEN: i128 = 3;

    pub const fn present(content: i128) -> Cell {
        Cell(content << 2 | Cell::PRESENT)
    }

    /// An `rpq` element that an increment created: present, and the next insert adds to it.
    pub const fn provisional(priority: i128) -> Cell {
        Cell(priority << 2 | Cell::PROVISIONAL)
    }

    /// A map key never written: it reads as the initial value, but is no entry of the map.
    pub const fn unwritten(initial: i128) -> Cell {
        Cell(initial << 2 | Cell::UNWRITTEN)
    }

    /// What a query of this element returns.
    pub fn reading(self) -> Option<i128> {
        (self != Cell::ABSENT).then_some(self.0 >> 2)
    }

    /// The content, if the element counts as a member of the collection.
    pub fn member(self) -> Option<i128> {
        matches!(self.tag(), Cell::PRESENT | Cell::PROVISIONAL).then_some(self.0 >> 2)
    }

    pub fn is_provisional(self) -> bool {
        self.tag() == Cell::PROVISIONAL
    }

    pub fn to_bytes(self) -> [u8; 16] {
        self.0.to_le_bytes()
    }

    fn tag(self) -> i128 {
        self.0 & 3
    }

    fn plus(self, amount: i128) -> Cell {
        Cell(self.0 + (amount << 2))
    }

    /// The cell after `insert`, in either kind of priority queue.
    pub fn inserted(self, priority: i128) -> Cell {
        match self.tag() {
            Cell::PRESENT => self,
            _ => Cell::present((self.0 >> 2) + priority),
        }
    }

    pub fn increased(self, amount: i128) -> Cell {
        if self == Cell::ABSENT { self } else { self.plus(amount) }
    }

    pub fn increased_or_created(self, amount: i128) -> Cell {
        if self == Cell::ABSENT && amount != 0 { Cell::provisional(amount) } else { self.plus(amount) }
    }
}

/// What an operation does to its element's cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Effect {
    /// A pure query.
    None,
    /// Replaces the cell: `add`, `put`, `write`, `cas`, `remove`, `extract-max`.
    Assign(Cell),
    /// A priority queue's `insert`.
    Insert(Number),
    /// `inc` in a `priority-queue`, and a counter's `add`.
    Increase(Number),
    /// `inc` in an `rpq`.
    IncreaseOrCreate(Number),
    /// A timed-out `extract-max` or `dequeue`, which did one of the type's removals or nothing; or with
    /// `all`, a timed-out `drain`. Its element means nothing. It is resolved before any strategy runs.
    RemoveUnknown { all: bool },
    /// The numbered call of a custom type.
    Custom(u32),
}

impl Effect {
    /// The cell that it leaves whatever was there before, if it is such an effect.
    #[inline]
    pub fn assigned(self) -> Option<Cell> {
        if let Effect::Assign(cell) = self { Some(cell) } else { None }
    }

    /// The amount of an [`Effect::Increase`].
    #[inline]
    pub fn increase(self) -> Option<i128> {
        if let Effect::Increase(amount) = self { Some(amount.get()) } else { None }
    }

    #[inline]
    pub fn overwrites(self) -> bool {
        self.assigned().is_some()
    }

    pub fn is_unknown(self) -> bool {
        matches!(self, Effect::RemoveUnknown { .. })
    }

    /// Whether the two leave a cell the same in either order, whatever it held.
    pub fn commutes_with(self, other: Effect) -> bool {
        let one_way = |first: Effect, second: Effect| {
            matches!(
                (first, second),
                (Effect::Increase(_), Effect::Increase(_) | Effect::Assign(Cell::ABSENT))
                    | (Effect::IncreaseOrCreate(_), Effect::IncreaseOrCreate(_) | Effect::Insert(_))
            )
        };
        self == other || one_way(self, other) || one_way(other, self)
    }
}

/// What an operation's result demands of the state that it sees.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Check {
    /// A pure update.
    None,
    /// The element's [`Cell::reading`]: `contains`, `get`, `get-pri`, `read`, and `cas`'s old value.
    Reads(Option<Number>),
    /// The number of members. An empty `get-max` is `Size(0)`.
    Size(u64),
    /// The element is a member, none has a higher priority, and its priority is this, if known.
    Max(Option<Number>),
    /// Whether some member holds this content.
    HasValue(Number, bool),
    /// The members are exactly these elements, in ascending order without repeats.
    Members(std::sync::Arc<[u32]>),
    /// The numbered call of a custom type accepts the element's cell.
    Custom(u32),
}

impl Check {
    #[inline]
    pub fn reads(reading: Option<i128>) -> Check {
        Check::Reads(reading.map(Number::new))
    }

    /// What a [`Check::Reads`] returned.
    #[inline]
    pub fn reading(&self) -> Option<Option<i128>> {
        if let Check::Reads(reading) = self { Some(reading.map(Number::get)) } else { None }
    }

    /// Whether cells other than the operation's own matter.
    pub fn spans_elements(&self) -> bool {
        match self {
            Check::None | Check::Reads(_) | Check::Custom(_) => false,
            Check::Size(_) | Check::Max(_) | Check::HasValue(..) | Check::Members(_) => true,
        }
    }

    /// Whether it demands something of the operation's own cell, whatever the others hold.
    pub fn names_its_element(&self) -> bool {
        match self {
            Check::Reads(_) | Check::Max(_) | Check::Custom(_) => true,
            Check::None | Check::Size(_) | Check::HasValue(..) | Check::Members(_) => false,
        }
    }
}
