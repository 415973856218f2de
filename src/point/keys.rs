//! The model keys. Each is declared here once; its parsing, sweeping, JSON Schema, identity and
//! column follow from the declaration.

use super::declaration::{Declaration, Fallback, Kind, Quantity, Scope, Use, key};
use super::value::Value;
use crate::engine::{Engine, Feature};
use crate::limits;
use crate::model::{Cell, Inflow, SizeLaw, Words};
use crate::surface::{BEADS, Edges, Orientation, POLYGON, Shape, SurfaceKey, SurfaceKind};

pub const PER_VOLUME: &str = "1/mm^3";
pub const MOLAR: &str = "mol/l";
pub const MASS_PER_VOLUME: &str = "g/l";
pub const PER_HEIGHT: &str = "1/mm";
pub const PER_AREA: &str = "1/nm^2";
pub const MOLES_PER_AREA: &str = "mol/nm^2";
pub const FIRST_ORDER: &str = "1/s";
pub const SECOND_ORDER: &str = "mm^3/s";
pub const SECOND_ORDER_MOLAR: &str = "l/mol/s";

pub const TIME: Quantity = Quantity::positive(&["s"], "80 min").or_bare();
const LENGTH: Quantity = Quantity::positive(&["nm"], "100 nm");
const CELL_LENGTH: Quantity = Quantity::positive(&["mm"], "50 um");
const UNDER_FLOW: &[Use] = &[Use::In(Cell::Flow)];
const PERFECT_SINK: &str =
    "for a perfect sink, write \"P\": 1e9 with \"engine\": \"thinned\", where it costs no more";

macro_rules! declare {
    ($($key:ident: $declaration:expr,)*) => {
        /// The keys stand in the order of their columns.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Key { $($key),* }

        impl Key {
            pub const ALL: &[Key] = &[$(Key::$key),*];

            pub fn declaration(self) -> &'static Declaration {
                use {Fallback::*, Kind::*, Use::*};
                static DECLARATIONS: &[Declaration] = &[$($declaration),*];
                &DECLARATIONS[self as usize]
            }
        }
    };
}

declare! {
    P: key(&["P"], Real(Quantity::positive(&["s^-1/2"], "1 s^-1/2").or_bare().or_zero().if_infinite(PERFECT_SINK)), Required,
        "Reactivity: a step of dt that touches the surface ends in an attempt with probability P·√dt.")
        .within(Scope::Species),
    RateConstant: key(&["rate_constant"], Real(Quantity::positive(&["mm/s"], "8 um/s").or_zero().if_infinite(PERFECT_SINK)), Nothing,
        "The surface rate constant κ = 2P√(D/π), in place of P.")
        .instead_of(Key::P),
    D: key(&["D"], Real(Quantity::positive(&["mm^2/s"], "50 um^2/s").or_bare()), Required,
        "Diffusion coefficient.")
        .within(Scope::Species),
    DecayRate: key(&["decay_rate", "lambda", "λ"], Real(Quantity::positive(&["1/s"], "1.3e-4 /s").or_bare().or_zero()),
        Number(0.0), "The rate at which molecules in solution are lost.")
        .within(Scope::Species),
    HalfLife: key(&["half_life"], Real(TIME.if_infinite("remove it, since no loss is the default")), Nothing, "ln 2 / decay_rate, in place of decay_rate.")
        .instead_of(Key::DecayRate),
    Concentration: key(&["concentration"],
        Real(Quantity::positive(&[PER_VOLUME, MOLAR, MASS_PER_VOLUME, PER_HEIGHT], "2 uM").or_zero()), Required,
        "Concentration of the fresh solution: per volume, molar, by mass, or per mm of the column's height.")
        .within(Scope::Species),
    MolarMass: key(&["molar_mass"], Real(Quantity::positive(&["g/mol"], "50 kDa")), Nothing,
        "Needed for a concentration by mass, and for the mass column.")
        .within(Scope::Species),
    Duration: key(&["duration"], Real(TIME.or_endless()), Required,
        "How long a run lasts, unless it jams first. \"inf\" is 1e30 s, and the default of engine thinned."),
    UntilCoverage: key(&["until_coverage"], Real(Quantity::positive(&["1"], "0.25").or_bare()), Nothing,
        "A run ends at the success that reaches this coverage: a fraction, or a percent. `duration` may then be left out."),
    Surface: key(&["surface"], Word(Words::of::<&SurfaceKind>()), FirstWord, "Where the centres of molecules may lie."),
    LatticeSize: key(&["lattice_size"], Whole { least: 1, most: limits::LINE_SIZE }, Number(100.0),
        "Cells along each side of a lattice, or the sites of a line. Surface langmuir has its square as sites.")
        .only(&[On(SurfaceKey::LatticeSize)]),
    Spacing: key(&["spacing"], Real(LENGTH.such_as("1 nm")), Number(1.0), "The distance between neighbouring sites.")
        .only(&[On(SurfaceKey::Spacing)]),
    Diameter: key(&["diameter"], Real(LENGTH.or_zero().such_as("2 nm")), Required,
        "The diameter of a bound molecule. On a lattice the default is 1.2 × spacing.")
        .within(Scope::Species).only(&[On(SurfaceKey::Places)]),
    Edges: key(&["edges"], Word(Words::of::<Edges>()), FirstWord, "Whether the surface wraps around.")
        .only(&[On(SurfaceKey::Edges)]),
    Side: key(&["side"], Real(LENGTH), Required, "The side of a square plane, or of a recorded surface.")
        .only(&[On(SurfaceKey::Side)]),
    SphereDiameter: key(&["sphere_diameter"], Real(LENGTH), Required, "The diameter of the sphere.")
        .only(&[On(SurfaceKey::SphereDiameter)]),
    Sequence: key(&["sequence"], Kind::Sequence, Required,
        "The numbers of the attempts that succeed: a list, or the path of a file.")
        .only(&[On(SurfaceKey::Sequence)]),
    SurfaceSeed: key(&["surface_seed"], Whole { least: 0, most: i64::MAX as u64 }, Nothing,
        "Gives all engines and replicates one sequence of successes.")
        .only(&[On(SurfaceKey::Places)]),
    Engine: key(&["engine"], Word(Words::of::<&Engine>()), FirstWord, "How attempts are dated."),
    Dt: key(&["dt"], Real(TIME.such_as("0.01 s")), Nothing,
        "The time step. The stepped engine needs one; the event engine is exact without.")
        .only(&[By(Feature::TimeStep)]),
    Inflow: key(&["inflow"], Word(Words::of::<Inflow>()), FirstWord, "How molecules enter the growing column.")
        .only(&[By(Feature::Inflow)]),
    Cell: key(&["cell"], Word(Words::of::<Cell>()), FirstWord, "What bounds the solution: nothing, a wall, a stream, or perfect mixing."),
    Depth: key(&["depth"], Real(CELL_LENGTH.such_as("1 mm")), Required, "The depth of a closed cell above a flat surface.")
        .only(&[In(Cell::Closed), Off(SurfaceKey::SphereDiameter)]),
    ParticleConcentration: key(&["particle_concentration"], Real(Quantity::positive(&[PER_VOLUME, MOLAR], "1e12 /mL")), Required,
        "Spheres per volume of solution, in a closed cell.")
        .only(&[In(Cell::Closed), On(SurfaceKey::SphereDiameter)]),
    TransferCoefficient: key(&["transfer_coefficient"], Real(Quantity::positive(&["mm/s"], "5 um/s")), Required,
        "k_m, the flux through the still layer for each concentration. Without it, it follows from the channel.")
        .within(Scope::Species).only(UNDER_FLOW),
    FlowRate: key(&["flow_rate"], Real(Quantity::positive(&["mm^3/s"], "30 uL/min")), Required, "The flow through the channel.")
        .only(UNDER_FLOW),
    ChannelWidth: key(&["channel_width"], Real(CELL_LENGTH.such_as("0.5 mm")), Required, "The channel's width, across the flow.")
        .only(UNDER_FLOW),
    ChannelHeight: key(&["channel_height"], Real(CELL_LENGTH), Required, "The channel's height above the sensor.")
        .only(UNDER_FLOW),
    SensorLength: key(&["sensor_length"], Real(CELL_LENGTH.such_as("2 mm")), Required, "The sensor's length, along the flow.")
        .only(UNDER_FLOW),
    Schedule: key(&["schedule"], Kind::Schedule, Nothing,
        "[[time, factor], …]: at each time, fresh solution comes at that factor of the concentration. The default is [[0, 1]].")
        .within(Scope::Species),
    RinseTime: key(&["rinse_time"], Real(TIME.such_as("5 min").if_infinite("remove it, since no rinse is the default")), Nothing,
        "In place of the schedule [[0, 1], [rinse_time, 0]].")
        .instead_of(Key::Schedule),
    DesorptionRate: key(&["desorption_rate"], Real(Quantity::positive(&["1/s"], "1e-3 /s").or_bare().or_zero()), Number(0.0),
        "k_d, the rate at which a bound molecule leaves. It is then at the surface, and may bind again.")
        .within(Scope::Species),
    Shape: key(&["shape"], Word(Words::of::<&Shape>()), FirstWord, "The outline of a bound molecule. `diameter` is its width, or the unit of its corners or beads.")
        .within(Scope::Species).only(&[On(SurfaceKey::Shapes)]),
    Length: key(&["length"], Real(LENGTH.such_as("47 nm")), Required, "From end to end, of a rod, an ellipse or a rectangle.")
        .within(Scope::Species).only(&[On(SurfaceKey::Shapes)]),
    Clearance: key(&["clearance"], Real(LENGTH.or_zero().such_as("2 nm")), Number(0.0),
        "The gap that bound molecules keep between them.")
        .within(Scope::Species).only(&[On(SurfaceKey::Places)]),
    ZetaPotential: key(&["zeta_potential"], Real(Quantity::positive(&["mV"], "-40 mV").of_any_sign()), Nothing,
        "With ionic_strength, in place of clearance: molecules keep the gap at which they repel by kT.")
        .instead_of(Key::Clearance).only(&[On(SurfaceKey::Places)]),
    IonicStrength: key(&["ionic_strength"], Real(Quantity::positive(&["M"], "10 mM")), Required,
        "The salt that screens a zeta_potential.")
        .only(&[On(SurfaceKey::Places)]),
    Polydispersity: key(&["polydispersity"], Real(Quantity::positive(&["1"], "0.2").or_bare().or_zero()), Number(0.0),
        "The standard deviation of the diameters over their mean, before any cut: a fraction, or a percent.")
        .within(Scope::Species).only(&[On(SurfaceKey::Places)]),
    SizeDistribution: key(&["size_distribution"], Listing(Some(Words::of::<SizeLaw>())), FirstWord,
        "The law of the diameters, or the path of a table of diameters and their weights by number.")
        .within(Scope::Species).only(&[On(SurfaceKey::Places)]),
    MassExponent: key(&["mass_exponent"], Real(Quantity::positive(&["1"], "2").or_bare().or_zero()), Number(3.0),
        "A molecule's mass goes as its diameter to this power: 3 for a particle, 2 for an ideal coil.")
        .within(Scope::Species).only(&[On(SurfaceKey::Places)]),
    ReactiveGroups: key(&["reactive_groups"], Whole { least: 1, most: limits::GROUPS }, Number(1.0),
        "The reactive groups of a fresh molecule. P and decay_rate are those of one group.")
        .within(Scope::Species),
    SiteDensity: key(&["site_density"], Real(Quantity::positive(&[PER_AREA, MOLES_PER_AREA], "0.08 /nm^2")), Nothing,
        "Binding sites for each area. On a plane or sphere they lie at random, anew in each run.")
        .only(&[On(SurfaceKey::SiteDensity)]),
    Sites: key(&["sites"], Listing(None), Nothing,
        "In place of site_density: the path of a table of x, y and on a sphere z, in nm unless it says otherwise.")
        .only(&[On(SurfaceKey::SiteTable)]),
    SpreadingRate: key(&["spreading_rate"], Real(Quantity::positive(&["1/s"], "0.05 /s").or_bare().or_zero()), Number(0.0),
        "k_s: how often a bound molecule tries to spread. One that has spread cannot desorb.")
        .within(Scope::Species),
    UnspreadingRate: key(&["unspreading_rate"], Real(Quantity::positive(&["1/s"], "4e-3 /s").or_bare().or_zero()), Number(0.0),
        "k_u: how often a spread molecule goes back.")
        .within(Scope::Species),
    SpreadDiameter: key(&["spread_diameter"], Real(LENGTH.such_as("6 nm")), Nothing,
        "The diameter of a spread disc. It is at least the diameter, which is its default.")
        .within(Scope::Species).only(&[On(SurfaceKey::Places)]),
    Kmer: key(&["kmer"], Whole { least: 1, most: limits::KMER_ON_A_LINE }, Nothing, "A molecule covers a straight row of so many sites.")
        .within(Scope::Species).only(&[On(SurfaceKey::Spacing)]),
    Footprint: key(&["footprint"], Kind::Rows, Nothing, "[[x, y], …]: the sites that a molecule covers, along the lattice's axes.")
        .within(Scope::Species).only(&[On(SurfaceKey::Spacing)]),
    Corners: key(&["corners"], Whole { least: 3, most: limits::CORNERS as u64 }, Nothing,
        "The corners of a regular polygon, which lie on a circle of the diameter.")
        .within(Scope::Species).only(&[On(SurfaceKey::Shapes)]),
    Outline: key(&["outline"], Kind::Rows, Nothing, "[[x, y], …]: in place of corners, those of any convex polygon, in units of the diameter.")
        .within(Scope::Species).only(&[On(SurfaceKey::Shapes)]),
    Beads: key(&["beads"], Kind::Rows, Nothing, "[[x, y, diameter], …]: the discs of a rigid cluster, in units of the diameter. They may overlap.")
        .within(Scope::Species).only(&[On(SurfaceKey::Shapes)]),
    Orientation: key(&["orientation"], Word(Words::of::<Orientation>()), FirstWord, "Whether a shape or a footprint turns, or lies as it is given.")
        .within(Scope::Species).only(&[On(SurfaceKey::Places)]),
    AssociationRate: key(&["association_rate"], Real(Quantity::positive(&["1/M/s"], "1e5 /M/s").or_zero()), Nothing,
        "k_a on surface langmuir, in place of P: the rate constant κ is k_a times the site_density.")
        .instead_of(Key::P),
    Species: key(&["species"], Group, Nothing, "The species of a mixture, by name. What one omits comes from the model."),
    Reactions: key(&["reactions"], Group, Nothing, "Reactions in solution, by name."),
    Equation: key(&["equation"], Kind::Equation, Required, "One or two reactants and any products, as in A + Q -> B.")
        .within(Scope::Reaction),
    Rate: key(&["rate"],
        Real(Quantity::positive(&[FIRST_ORDER, SECOND_ORDER, SECOND_ORDER_MOLAR], "1e3 /M/s").or_bare().or_zero()),
        Required, "The rate constant: per time with one reactant, per concentration and time with two.")
        .within(Scope::Reaction),
}

impl Key {
    /// Together they give each species a transfer coefficient.
    pub const CHANNEL: [Self; 4] =
        [Self::FlowRate, Self::ChannelWidth, Self::ChannelHeight, Self::SensorLength];

    /// Whether few studies have a use for it, so that a list for people may leave out its default.
    pub fn is_special(self) -> bool {
        (Self::Clearance..Self::Species).contains(&self)
    }

    pub fn name(self) -> &'static str {
        self.declaration().names[0]
    }

    /// The key that is stored when this one is given.
    pub fn canonical(self) -> Self {
        self.declaration().stands_for.unwrap_or(self)
    }

    /// The keys of `model`, each after those that decide whether it is used.
    pub fn deciders_first() -> impl Iterator<Item = Self> {
        const DECIDERS: [Key; 3] = [Key::Surface, Key::Engine, Key::Cell];
        DECIDERS
            .into_iter()
            .chain(Self::allowed_in(Scope::Model).filter(|key| !DECIDERS.contains(key)))
    }

    /// Whether a point with these values has a use for the key.
    pub fn is_used<'a>(self, value_of: impl Fn(Key) -> Option<&'a Value>) -> bool {
        self.declaration().used.iter().all(
            |used| matches!(value_of(used.decider()), Some(Value::Word(word)) if used.holds_for(word)),
        )
    }

    /// Whether a species with these values of its own has no use for the key.
    pub fn is_idle<'a>(self, own: impl Fn(Key) -> Option<&'a Value>) -> bool {
        let shape = || own(Self::Shape).and_then(Value::choice::<&Shape>);
        let is_footprint = || own(Self::Kmer).or_else(|| own(Self::Footprint)).is_some();
        match self {
            Self::Length => !shape().is_some_and(Shape::has_length),
            Self::Corners | Self::Outline => shape() != Some(&POLYGON),
            Self::Beads => shape() != Some(&BEADS),
            Self::Orientation => shape().is_none_or(Shape::is_disc) && !is_footprint(),
            Self::Diameter
            | Self::Clearance
            | Self::Polydispersity
            | Self::SizeDistribution
            | Self::MassExponent => is_footprint(),
            Self::SpreadDiameter if is_footprint() => true,
            Self::UnspreadingRate | Self::SpreadDiameter => {
                own(Self::SpreadingRate).is_none_or(|rate| *rate == Value::Real(0.0))
            }
            _ => false,
        }
    }

    /// The words that it accepts; none unless it takes a word.
    pub fn words(self) -> Vec<&'static str> {
        if let Kind::Word(words) | Kind::Listing(Some(words)) = self.declaration().kind {
            words.iter().collect()
        } else {
            Vec::new()
        }
    }

    /// The keys that may stand in `model`, in a species, or in a reaction.
    pub fn allowed_in(place: Scope) -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(move |key| {
            let scope = key.declaration().scope;
            scope == place || (place, scope) == (Scope::Model, Scope::Species)
        })
    }
}
