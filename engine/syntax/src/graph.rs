//! Strongly connected components.

/// The component of each node. A component's number is greater than those of all that it has edges to.
///
/// This is Tarjan's algorithm with its own stack. Finding components by rules would take quadratic time.
pub(crate) fn components(successors: &[Vec<usize>]) -> Vec<usize> {
    const NONE: usize = usize::MAX;
    let (mut visit_time, mut lowest) = (vec![NONE; successors.len()], vec![0; successors.len()]);
    let mut component = vec![NONE; successors.len()];
    let (mut open, mut path, mut time, mut count) = (Vec::new(), Vec::new(), 0, 0);
    for start in 0..successors.len() {
        if visit_time[start] == NONE {
            path.push((start, 0));
        }
        while let Some((node, edge)) = path.pop() {
            if edge == 0 {
                (visit_time[node], lowest[node], time) = (time, time, time + 1);
                open.push(node);
            } else if component[successors[node][edge - 1]] == NONE {
                lowest[node] = lowest[node].min(lowest[successors[node][edge - 1]]);
            }
            if let Some(&next) = successors[node].get(edge) {
                path.push((node, edge + 1));
                path.extend((visit_time[next] == NONE).then_some((next, 0)));
            } else if lowest[node] == visit_time[node] {
                while component[node] == NONE {
                    component[open.pop().unwrap_or(node)] = count;
                }
                count += 1;
            }
        }
    }
    component
}

/// The nodes of each component.
pub(crate) fn members(component: &[usize]) -> Vec<Vec<usize>> {
    let mut members = vec![Vec::new(); component.iter().max().map_or(0, |last| last + 1)];
    component.iter().enumerate().for_each(|(node, &component)| members[component].push(node));
    members
}
