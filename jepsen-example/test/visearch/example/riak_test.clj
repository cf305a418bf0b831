(ns visearch.example.riak-test
  "The Riak client against canned HTTP replies."
  (:require [clojure.data.json :as json]
            [clojure.string :as str]
            [clojure.test :refer [are deftest is]]
            [visearch.example.harness :refer [call!]]
            [visearch.example.proxy :as proxy]
            [visearch.example.riak :as riak]
            [visearch.example.store :as store])
  (:import (clojure.lang ExceptionInfo)
           (com.sun.net.httpserver HttpHandler HttpServer)
           (java.net InetSocketAddress)))

(defn- riak [node opts]
  (riak/store (merge {:nodes [node], :type :set, :bucket-type "sets", :r 2, :w 1
                      :op-timeout-ms 20000}
                     opts)))

(defn- serve
  "Answers requests with `replies`, each `[status body]`, during `(f node)`.
  Returns its result and the requests."
  [replies f]
  (let [requests (atom [])
        server   (HttpServer/create (InetSocketAddress. proxy/host 0) 0)]
    (.createContext
     server "/"
     (reify HttpHandler
       (handle [_ exchange]
         (let [[status body] (nth replies (count @requests))
               bytes         (some-> (if (map? body) (json/write-str body) body) .getBytes)
               sent          (slurp (.getRequestBody exchange))]
           (swap! requests conj [(str/replace (str (.getRequestURI exchange)) #"visearch-[^/]+" "B")
                                 (some-> (not-empty sent) json/read-str)])
           (.sendResponseHeaders exchange status (if bytes (count bytes) -1))
           (when bytes (.write (.getResponseBody exchange) bytes))
           (.close exchange)))))
    (.start server)
    (try [(f (str proxy/host ":" (.getPort (.getAddress server)))) @requests]
         (finally (.stop server 0)))))

(defn- exchange [f value & replies]
  (serve replies #(call! (store/open (riak % {}) nil %) f value)))

(def ^:private not-found [404 {"type" "set", "error" "notfound"}])
(def ^:private a-set [200 {"type" "set", "value" ["1" "3"], "context" "ctx"}])
(def ^:private a-map [200 {"type" "map", "value" {"1_register" "9"}, "context" "ctx"}])

(deftest queries-look-into-the-object
  (are [f value reply result] (= {:type :ok, :f f, :value [0 result]}
                                 (first (exchange f value reply)))
    :contains [3 nil] a-set     [3 true]
    :contains [2 nil] a-set     [2 false]
    :contains [3 nil] not-found [3 false]
    :size     nil     a-set     2
    :size     nil     not-found 0
    :get      [1 nil] a-map     [1 9]
    :get      [2 nil] a-map     [2 nil]))

(deftest a-removal-sends-the-context-that-it-read
  (is (= [{:type :ok, :f :remove, :value [0 3]}
          [["/types/sets/buckets/B/datatypes/0?notfound_ok=true&r=2" nil]
           ["/types/sets/buckets/B/datatypes/0?w=1&dw=1" {"remove" "3", "context" "ctx"}]]]
         (exchange :remove 3 a-set [204 nil]))))

(deftest only-an-update-that-was-never-sent-fails
  (are [type f value replies] (= type (:type (first (apply exchange f value replies))))
    :fail :remove 3   [not-found]
    :fail :remove 3   [[503 "request timed out"]]
    :info :remove 3   [a-set [503 "request timed out"]]
    :info :add    3   [[500 "error"]]
    :info :size   nil [[404 "Unknown bucket type: sets"]]))

(deftest silence-is-a-time-out
  (with-open [silent (proxy/listen)]
    (let [node (str proxy/host ":" (.getLocalPort silent))]
      (is (= [:info :timeout]
             ((juxt :type :error)
              (call! (store/open (riak node {:op-timeout-ms 200}) nil node) :add 3)))))))

(deftest the-bucket-type-must-hold-the-data-type
  (let [start #(first (serve [%] (fn [node] (store/start! (riak node {}) nil))))]
    (is (nil? (start [200 {"props" {"datatype" "set"}}])))
    (doseq [reply [[200 {"props" {"datatype" "map"}}] [404 "Unknown bucket type: sets"]]]
      (is (thrown-with-msg? ExceptionInfo #"no active bucket type \"sets\"" (start reply))))))
