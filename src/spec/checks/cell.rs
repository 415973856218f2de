//! Whether a cell is one that the model can stand for, and a schedule does what it says.

use super::Checks;
use crate::display::significant;
use crate::model::{Cell, Channel, MM_PER_NM};
use crate::point::{Key, channel};

fn micrometres(mm: f64) -> String {
    format!("{} µm", significant(1e3 * mm, 3))
}

impl Checks<'_> {
    pub(super) fn cell_is_sound(&mut self) {
        let model = &self.experiment.model;
        if model.cell == Cell::Mixed {
            return;
        }
        if model.cell == Cell::Flow && model.curvature > 0.0 {
            return self.error(
                "flow",
                Key::Cell,
                "cell `flow` needs a flat surface, and this is a sphere".into(),
                "use cell `open` or `closed`, or surface `plane`",
            );
        }
        for (index, species) in model.species.iter().enumerate() {
            // The field lets about 1e-10 of them arrive before they could have crossed the layer.
            let in_layer = model.strongest_dose(index) * model.area * species.depth;
            if model.cell == Cell::Flow && in_layer > 1e10 {
                let problem = format!(
                    "the still layer comes to hold {} molecules, and the limit is 1e10",
                    significant(in_layer, 2)
                );
                let remedy =
                    "use a smaller surface, or check `concentration` and `transfer_coefficient`";
                self.error("layer", self.name_of(index, Key::Concentration), problem, remedy);
            }
            if species.depth < species.diameter * MM_PER_NM && model.makes_attempts(index) {
                let key = self.cell_key();
                let problem = format!(
                    "the solution above the surface is {} nm deep, which is less than a molecule's `diameter`",
                    significant(species.depth / MM_PER_NM, 3)
                );
                let remedy = format!("check the value and unit of `{}`", key.name());
                let name =
                    if model.cell == Cell::Flow { self.name_of(index, key) } else { key.into() };
                self.warn("shallow", name, problem, remedy);
            }
        }
        if let Some(channel) = channel(|key| self.point.number(key)) {
            self.leveque_holds(channel);
        }
    }

    /// The key that sets how much solution the surface can draw on.
    pub(super) fn cell_key(&self) -> Key {
        match self.experiment.model.cell {
            Cell::Flow => Key::TransferCoefficient,
            _ if self.experiment.model.curvature > 0.0 => Key::ParticleConcentration,
            _ => Key::Depth,
        }
    }

    /// Lévêque's formula takes the flow near the wall for a plain shear, without end across or above, and leaves out
    /// diffusion along it.
    fn leveque_holds(&mut self, channel: Channel) {
        /// The layer may be this share of the channel's height and of the sensor's length. The formula's error is then 5%; see docs/validation.md.
        const THICKEST_LAYER: f64 = 0.2;
        /// Flow in a channel is usually laminar below this Reynolds number.
        const LAMINAR: f64 = 2000.0;
        let diffusivity = self.experiment.model.largest_diffusivity();
        let layer = diffusivity / channel.transfer_coefficient(diffusivity);
        let mut doubt = |key: Key, reason: String, remedy: &str| {
            let problem = format!("Lévêque's formula does not hold: {reason}");
            self.warn(
                key.name(),
                key,
                problem,
                format!("{remedy}, or give `transfer_coefficient` instead"),
            );
        };
        for (key, length) in
            [(Key::ChannelHeight, channel.height), (Key::SensorLength, channel.sensor_length)]
        {
            if layer > THICKEST_LAYER * length {
                let [layer, length] = [layer, length].map(micrometres);
                let reason = format!(
                    "the depleted layer of {layer} is not thin beside the `{}` of {length}",
                    key.name()
                );
                doubt(key, reason, "raise `flow_rate`");
            }
        }
        // The side walls raise the shear in the middle by about 0.63·h/w, and k_m by a third of that.
        if channel.width < 3.0 * channel.height {
            let [width, height] = [channel.width, channel.height].map(micrometres);
            let reason = format!("a channel that is {width} wide and {height} high is no slit");
            doubt(
                Key::ChannelWidth,
                reason,
                "check that `channel_width` and `channel_height` are not swapped",
            );
        }
        if channel.reynolds_number() > LAMINAR {
            let number = significant(channel.reynolds_number(), 2);
            let reason =
                format!("in water, the Reynolds number is {number}, so the flow may be turbulent");
            doubt(Key::FlowRate, reason, "check the unit of `flow_rate`");
        }
    }

    pub(super) fn doses_come_in_time(&mut self) {
        let model = &self.experiment.model;
        for (index, species) in model.species.iter().enumerate() {
            let (schedule, name) = (&species.schedule, || self.name_of(index, Key::Schedule));
            let in_time = schedule.doses_before(model.duration).len();
            if let Some(late) = schedule.doses().get(in_time) {
                let [late, end] = [late.time, model.duration].map(|time| significant(time, 12));
                let problem =
                    format!("the step at {late} s has no effect, since the run ends at {end} s");
                self.warn("late", name(), problem, "lengthen `duration`, or check the step's unit");
            } else if schedule.largest_factor_before(model.duration) == 0.0 {
                let problem = "every factor of this `schedule` is 0, so no molecule ever comes";
                self.warn("absent", name(), problem.into(), "add a step such as [0, 1]");
            }
        }
    }
}
