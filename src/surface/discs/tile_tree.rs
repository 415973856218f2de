//! A quadtree of the unit chart, whose leaves are filed by their rungs so that they can be drawn by area.

use super::open_set::Rung;
use crate::random::Stream;
use crate::surface::space::ChartPoint;

/// A square of the chart, of the side 2^−depth.
#[derive(Clone, Copy)]
pub struct Tile {
    pub node: u32,
    pub centre: ChartPoint,
    pub depth: u8,
}

impl Tile {
    pub const WHOLE: Self = Self { node: 0, centre: [0.5; 2], depth: 0 };

    /// How far it reaches from its centre.
    #[inline]
    pub fn half(&self) -> f64 {
        f64::from_bits((1022 - u64::from(self.depth)) << 52)
    }

    #[inline]
    pub fn share(&self) -> f64 {
        4.0 * self.half() * self.half()
    }

    /// Its four quarters, whose nodes start at `first`.
    #[inline]
    pub fn quarters(&self, first: u32) -> [Self; 4] {
        let ([u, v], step) = (self.centre, self.half() / 2.0);
        [
            (0, [u - step, v - step]),
            (1, [u + step, v - step]),
            (2, [u - step, v + step]),
            (3, [u + step, v + step]),
        ]
        .map(|(which, centre)| Self { node: first + which, centre, depth: self.depth + 1 })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Node {
    Closed,
    /// An open leaf has a rung, and a place among the leaves of that rung and depth.
    Open(Rung, u32),
    /// The nodes of its quarters start here.
    Split(u32),
}

/// The open leaves of one rung.
#[derive(Clone)]
struct Leaves {
    by_depth: Vec<Vec<Tile>>,
    /// The first list that has a leaf.
    shallowest: usize,
    share: f64,
}

impl Leaves {
    /// Sums the share anew, since taking large tiles away leaves their rounding beside the small ones.
    fn recount(&mut self) {
        self.shallowest =
            self.by_depth.iter().position(|tiles| !tiles.is_empty()).unwrap_or(usize::MAX);
        let share =
            |tiles: &Vec<Tile>| tiles.first().map_or(0.0, |tile| tiles.len() as f64 * tile.share());
        self.share = self
            .by_depth
            .iter()
            .skip(self.shallowest)
            .map(share)
            .fold(0.0, |sum, share| sum + share);
    }
}

pub struct TileTree {
    nodes: Vec<Node>,
    /// The first nodes of blocks of four that are no longer in use.
    free: Vec<u32>,
    /// The entry of rung 0 stays empty.
    by_rung: Vec<Leaves>,
    /// No open leaf has a higher rung.
    highest: Rung,
}

impl TileTree {
    /// The whole chart is one leaf of the `top` rung.
    pub fn new(top: Rung) -> Self {
        let by_rung = vec![
            Leaves { by_depth: Vec::new(), shallowest: usize::MAX, share: 0.0 };
            usize::from(top) + 1
        ];
        let mut tree = Self { nodes: vec![Node::Closed], free: Vec::new(), by_rung, highest: 0 };
        tree.set(Tile::WHOLE, top);
        tree
    }

    #[inline]
    pub fn node(&self, tile: Tile) -> Node {
        self.nodes[tile.node as usize]
    }

    #[inline]
    pub fn highest(&self) -> Rung {
        self.highest
    }

    /// The share of the chart that has at least this rung.
    #[inline]
    pub fn share(&self, rung: Rung) -> f64 {
        let open =
            self.by_rung.get(usize::from(rung)..usize::from(self.highest) + 1).unwrap_or_default();
        open.iter().fold(0.0, |sum, leaves| sum + leaves.share)
    }

    /// Lists those leaves, in groups.
    pub fn leaves(&self, rung: Rung) -> impl Iterator<Item = &[Tile]> {
        self.by_rung[usize::from(rung)..]
            .iter()
            .flat_map(|leaves| leaves.by_depth.iter().map(Vec::as_slice))
    }

    /// Draws one of those leaves by its area. There must be one.
    #[inline]
    pub fn draw(&self, rung: Rung, stream: &mut Stream) -> Tile {
        loop {
            let mut left = stream.uniform() * self.share(rung);
            for leaves in &self.by_rung[usize::from(rung)..] {
                if left >= leaves.share {
                    left -= leaves.share;
                    continue;
                }
                for (depth, tiles) in leaves.by_depth.iter().enumerate().skip(leaves.shallowest) {
                    left -= tiles.len() as f64 * Tile { depth: depth as u8, ..Tile::WHOLE }.share();
                    if left < 0.0 {
                        return tiles[stream.below(tiles.len() as u32) as usize];
                    }
                }
                // Only rounding leads here.
                break;
            }
        }
    }

    /// Gives a tile that is not split another rung.
    #[inline]
    pub fn set(&mut self, tile: Tile, rung: Rung) {
        self.close(tile);
        if rung > 0 {
            let (leaves, depth) = (&mut self.by_rung[usize::from(rung)], usize::from(tile.depth));
            if leaves.by_depth.len() <= depth {
                leaves.by_depth.resize(depth + 1, Vec::new());
            }
            self.nodes[tile.node as usize] = Node::Open(rung, leaves.by_depth[depth].len() as u32);
            leaves.by_depth[depth].push(tile);
            (leaves.share, leaves.shallowest) =
                (leaves.share + tile.share(), leaves.shallowest.min(depth));
            self.highest = self.highest.max(rung);
        }
    }

    /// Puts four closed quarters in the place of a tile that is not split.
    #[inline]
    pub fn split(&mut self, tile: Tile) -> [Tile; 4] {
        self.close(tile);
        let first = self.free.pop().unwrap_or_else(|| {
            self.nodes.extend([Node::Closed; 4]);
            self.nodes.len() as u32 - 4
        });
        self.nodes[tile.node as usize] = Node::Split(first);
        tile.quarters(first)
    }

    /// Makes any tile a closed leaf.
    pub fn clear(&mut self, tile: Tile) {
        if let Node::Split(first) = self.node(tile) {
            tile.quarters(first).into_iter().for_each(|quarter| self.clear(quarter));
            self.merge_if_closed(tile);
        }
        self.close(tile);
    }

    /// Closes a split tile whose quarters are all closed.
    #[inline]
    pub fn merge_if_closed(&mut self, tile: Tile) {
        if let Node::Split(first) = self.node(tile)
            && self.nodes[first as usize..][..4].iter().all(|node| matches!(node, Node::Closed))
        {
            self.free.push(first);
            self.nodes[tile.node as usize] = Node::Closed;
        }
    }

    #[inline]
    fn close(&mut self, tile: Tile) {
        let Node::Open(rung, place) = self.node(tile) else { return };
        let leaves = &mut self.by_rung[usize::from(rung)];
        let tiles = &mut leaves.by_depth[usize::from(tile.depth)];
        tiles.swap_remove(place as usize);
        if let Some(moved) = tiles.get(place as usize) {
            self.nodes[moved.node as usize] = Node::Open(rung, place);
        }
        self.nodes[tile.node as usize] = Node::Closed;
        leaves.share -= tile.share();
        // Most lists fill up once and then drain for good, so their memory is given back.
        if tiles.capacity() > 4096 && tiles.capacity() > 2 * tiles.len() + tiles.len() / 2 {
            tiles.shrink_to(tiles.len() + tiles.len() / 4);
        }
        if tiles.is_empty() && usize::from(tile.depth) <= leaves.shallowest {
            leaves.recount();
            while self.highest > 0 && self.by_rung[usize::from(self.highest)].share == 0.0 {
                self.highest -= 1;
            }
        }
    }
}
