module Cafe.Web.Program

open System
open Microsoft.AspNetCore.Builder
open Microsoft.AspNetCore.Http
open Cafe

let smallCup (drink: Drink) : Cup = { Drink = drink; Size = Small }

let menu () : IResult =
    Results.Ok(Map [ for drink in Menu.drinks -> Menu.name drink, Menu.price (smallCup drink) ])

/// The bill for an order such as "latte,tea,tea".
let bill (order: string) : IResult =
    let names = order.Split ',' |> List.ofArray

    match names |> List.tryFind (Menu.tryFind >> Option.isNone) with
    | Some unknown -> Results.NotFound $"We do not serve {unknown}."
    | None -> Results.Ok(names |> List.choose Menu.tryFind |> List.map smallCup |> Bill.ofCups)

[<EntryPoint>]
let main (args: string array) : int =
    let app = WebApplication.Create args

    app.MapGet("/", Func<string>(fun () -> "Welcome! Try /menu or /bill/latte,tea"))
    |> ignore

    app.MapGet("/menu", Func<IResult>(fun () -> menu ())) |> ignore

    app.MapGet("/bill/{order}", Func<string, IResult>(fun order -> bill order))
    |> ignore

    app.Run()
    0
