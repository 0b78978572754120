//! The names that the columns of the results take away from a model.

const OF_PATHS: [&str; 4] = ["case", "path", "step", "t"];
/// The other tables' columns that a swept parameter may not be named like.
const OF_OTHER_TABLES: &str = "scheme variable norm steps h paths failed mse mse_stderr mse_lower mse_upper \
    local_order mse_order mse_order_lower mse_order_upper strong_order constant verdict warnings reason \
    observable bias bias_stderr weak_order weak_order_lower weak_order_upper squared_error \
    seconds_per_path path_mean path_lower path_upper path_0 path_1 path_2 path_3 path_4";

/// What `name` already means in the results, where it would become a column.
/// A swept parameter becomes a column of every table, and a variable only of the paths.
pub fn reserved_as(name: &str, is_swept: bool) -> Option<&'static str> {
    let motion_number = name.strip_prefix('W');
    if motion_number.is_some_and(|number| number.bytes().all(|byte| byte.is_ascii_digit())) {
        return Some("a Brownian motion");
    }
    let is_in_other_table = OF_OTHER_TABLES.split(' ').any(|column| column == name);
    let is_column = OF_PATHS.contains(&name) || is_swept && is_in_other_table;
    is_column.then_some("a column of the results")
}
