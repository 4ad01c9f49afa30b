module Cafe.Tests.BillTests

open Xunit
open Cafe

let latte = { Drink = Latte; Size = Small }
let tea = { Drink = Tea; Size = Small }

[<Fact>]
let ``no cups cost nothing`` () =
    Assert.Equal(0m, (Bill.ofCups []).Total)

[<Fact>]
let ``four cups are paid in full`` () =
    Assert.Equal(13.60m, (Bill.ofCups (List.replicate 4 latte)).Total)

[<Fact>]
let ``the cheapest of five cups is free`` () =
    Assert.Equal(Menu.price tea, Bill.discount [ latte; latte; tea; latte; latte ])
