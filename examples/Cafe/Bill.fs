namespace Cafe

type Bill =
    {
        Subtotal: decimal
        Discount: decimal
        Total: decimal
    }

module Bill =
    /// For every five cups, the cheapest one is on the house.
    let discount (cups: Cup list) : decimal =
        // Change 5 to 4 and save: a test turns red.
        let freeCups = cups.Length / 5
        cups |> List.map Menu.price |> List.sort |> List.take freeCups |> List.sum

    let ofCups (cups: Cup list) : Bill =
        let subtotal = cups |> List.sumBy Menu.price

        {
            Subtotal = subtotal
            Discount = discount cups
            Total = subtotal - discount cups
        }
