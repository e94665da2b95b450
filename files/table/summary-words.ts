// What people call a figure that sums up others. Each is a pattern for a heading's words.

export const MEANS =
  "averages?|avg|ave|mean|median|promedio|medias?|mediana|moyenne|moy|mittelwert|mittel|durchschnitt|gemiddelde?|rata rata|rerata|srednia|ortalama|среднее|平均值?|平均値|평균"
export const EXTREMES = "min|max|minimum|maximum|minimo|maximo|highest|lowest|best|worst|strongest|weakest"
export const TOTALS = "totals?|sum|suma|summe|gesamt|jumlah|итого"
export const SPREADS =
  "mode|moda|std|stdev|stddev|sd|st dev|standard deviation|desviacion|standardabweichung|ecart type|variance|varianza|varianz|count"
