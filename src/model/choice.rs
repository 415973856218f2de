//! Values that a spec picks by a word.

/// The words that a key accepts come from `ALL`, so none can be accepted and left without a meaning.
pub trait Choice: Copy + 'static {
    /// The first is the default.
    const ALL: &'static [Self];

    fn word(self) -> &'static str;

    fn named(word: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|choice| choice.word() == word)
    }

    fn word_at(index: usize) -> Option<&'static str> {
        Self::ALL.get(index).map(|choice| choice.word())
    }
}

/// The words of some `Choice`, without its type.
#[derive(Clone, Copy)]
pub struct Words(fn(usize) -> Option<&'static str>);

impl Words {
    pub const fn of<C: Choice>() -> Self {
        Self(C::word_at)
    }

    pub fn iter(self) -> impl Iterator<Item = &'static str> {
        (0..).map_while(self.0)
    }
}
