Creator "x"
graph [ directed 1 node [ id 1 label "&#233;&amp;" graphics [ x 1 y 2 ] ] node [ id 2 ] edge [ source 1 target 2 value 3 ] ]
