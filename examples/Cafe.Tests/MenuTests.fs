module Cafe.Tests.MenuTests

open Xunit
open Cafe

[<Fact>]
let ``a large cup costs more`` () =
    for drink in Menu.drinks do
        Assert.True(Menu.price { Drink = drink; Size = Large } > Menu.price { Drink = drink; Size = Small })

[<Theory>]
[<InlineData("latte")>]
[<InlineData(" LATTE ")>]
let ``a drink is found however it is written`` (text: string) =
    Assert.Equal(Some Latte, Menu.tryFind text)

[<Fact>]
let ``there is no soup`` () = Assert.Equal(None, Menu.tryFind "soup")
