namespace Cafe

type Drink =
    | Espresso
    | Latte
    | Tea

type Size =
    | Small
    | Large

type Cup = { Drink: Drink; Size: Size }

module Menu =
    let drinks: Drink list = [ Espresso; Latte; Tea ]

    let name (drink: Drink) : string =
        match drink with
        | Espresso -> "espresso"
        | Latte -> "latte"
        | Tea -> "tea"

    let tryFind (text: string) : Drink option =
        drinks
        |> List.tryFind (fun drink -> name drink = text.Trim().ToLowerInvariant())

    let price (cup: Cup) : decimal =
        let small =
            match cup.Drink with
            | Espresso -> 2.20m
            | Latte -> 3.40m
            | Tea -> 2.00m

        match cup.Size with
        | Small -> small
        | Large -> small + 0.60m
